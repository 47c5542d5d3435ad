// Command probe gives the benchmark what only pgep's own packages know, as JSON.
//
//	probe case CASE        the case with all its defaults applied
//	probe year CASE PLAN   the kernel's answer and time for the plan's last year
//	probe warm CASE PLAN   the same, from the basis of another plan
//	probe amiris           the jar and the Java that pgep would use, if any
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/pgep-model/pgep/amirisbridge"
)

func main() {
	answer, err := probe(os.Args[1:])
	if err == nil {
		err = json.NewEncoder(os.Stdout).Encode(answer)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "probe:", err)
		os.Exit(1)
	}
}

func probe(args []string) (any, error) {
	switch {
	case len(args) == 2 && args[0] == "case":
		return dumpCase(args[1])
	case len(args) == 3 && (args[0] == "year" || args[0] == "warm"):
		return timeYear(args[1], args[2], args[0] == "warm")
	case len(args) == 1 && args[0] == "amiris":
		return findAMIRIS(), nil
	}
	return nil, errors.New("want case CASE, year CASE PLAN, warm CASE PLAN, or amiris")
}

func findAMIRIS() map[string]string {
	jar, java, err := amirisbridge.Find(context.Background())
	if err != nil {
		return map[string]string{"missing": err.Error()}
	}
	return map[string]string{"jar": jar, "java": java}
}

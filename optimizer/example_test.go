package optimizer_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/optimizer"
)

// Load takes a case's folder, or the name of a bundled case such as "germany".
func ExampleSolve() {
	file, err := casefile.Load("../testdata/cases/screening")
	if err != nil {
		log.Fatal(err)
	}
	options := optimizer.DefaultOptions()
	options.Gap = 1e-8
	result, err := optimizer.Solve(context.Background(), file.Case, options)
	if err != nil {
		log.Fatal(err)
	}

	fmt.Printf("%s at %.2f EUR, with a %s bound\n", result.Status, result.ObjectiveEUR, result.BoundKind)
	for i, node := range file.Case.Nodes {
		fmt.Printf("build %.0f MW of %s\n", result.Plan.BuiltMW[0][i], node.Name)
	}
	// Output:
	// converged at 14706.19 EUR, with a proven bound
	// build 500 MW of coal
	// build 490 MW of gas
}

package parallel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAwaitTellsOfLongWorkAndLeavesItAfterAStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(15*time.Second, cancel)
		var notices []string
		start, never := time.Now(), make(chan int)
		defer close(never)
		_, err := Await(ctx, "reading", func(notice string) { notices = append(notices, notice) }, func() (int, error) { return <-never, nil })
		if want := []string{"still reading, after 2 s", "still reading, after 12 s"}; !slices.Equal(notices, want) {
			t.Errorf("got the notices %q", notices)
		}
		if !errors.Is(err, context.Canceled) || time.Since(start) != 15*time.Second+Moment {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
		if got, err := Await(ctx, "reading", nil, func() (int, error) { return 7, nil }); got != 7 || err != nil {
			t.Errorf("short work after a stop gave %d, %v", got, err)
		}
	})
}

func TestAwaitHandsAPanicToItsCaller(t *testing.T) {
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.HasPrefix(cause, "a fault") {
			t.Errorf("got %s", cause)
		}
	}()
	_, _ = Await(t.Context(), "reading", nil, func() (int, error) { panic("a fault") })
}

package parallel

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"
)

const (
	// Moment lets work that is nearly done finish after a stop.
	Moment = 700 * time.Millisecond
	// Long work is told of after firstNotice, and then at every noticeInterval.
	firstNotice, noticeInterval = 2 * time.Second, 10 * time.Second
)

// Await does work that takes no context, and tells notify, unless it is nil,
// while that takes long. Soon after ctx ends it returns without the work, which
// must therefore be safe to leave running and to kill.
func Await[T any](ctx context.Context, doing string, notify func(string), work func() (T, error)) (result T, err error) {
	finish := make(chan func() (T, error), 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil { // the caller may be able to go on
				stack := debug.Stack()
				finish <- func() (T, error) { panic(fmt.Sprintf("%v\n%s", cause, stack)) }
			}
		}()
		result, err := work()
		finish <- func() (T, error) { return result, err }
	}()
	late, release := Lingering(ctx, Moment)
	defer release()
	for start, notice := time.Now(), time.After(firstNotice); ; notice = time.After(noticeInterval) {
		select {
		case results := <-finish:
			return results()
		case <-late.Done():
			return result, fmt.Errorf("while %s: %w", doing, ctx.Err())
		case <-notice:
			if notify != nil {
				notify(fmt.Sprintf("still %s, after %.0f s", doing, time.Since(start).Seconds()))
			}
		}
	}
}

// Lingering returns a context that ends some time after ctx.
func Lingering(ctx context.Context, wait time.Duration) (late context.Context, release func()) {
	late, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(wait, cancel) })
	return late, func() { stop(); cancel() }
}

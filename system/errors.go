package system

import (
	"errors"
	"fmt"
)

// ErrBadInput matches, through errors.Is, every error that the user can mend
// by changing a file or an option.
var ErrBadInput = errors.New("bad input")

// BadInputf formats an error that matches ErrBadInput.
func BadInputf(format string, args ...any) error {
	return badInputError{fmt.Errorf(format, args...)}
}

type badInputError struct{ error }

func (e badInputError) Is(target error) bool { return target == ErrBadInput }
func (e badInputError) Unwrap() error        { return e.error }

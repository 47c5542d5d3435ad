package results

// TextCell returns text as a CSV cell that a spreadsheet does not run.
func TextCell(text string) string { return string(appendText(nil, text)) }

// NumberCell returns a finite number as a CSV cell, at full precision.
func NumberCell(x float64) string { return string(appendNumber(nil, x)) }

package highs

import "unsafe"

// Constants of highs_c_api.h.
const (
	statusError = -1

	modelEmpty                 = 6
	modelOptimal               = 7
	modelInfeasible            = 8
	modelUnboundedOrInfeasible = 9
	modelUnbounded             = 10
	modelObjectiveBound        = 11
	modelObjectiveTarget       = 12
	modelTimeLimit             = 13
	modelIterationLimit        = 14
	modelSolutionLimit         = 16
	modelInterrupt             = 17

	solutionFeasible = 2

	callbackSimplexInterrupt     = 1
	callbackIPMInterrupt         = 2
	callbackMIPImprovingSolution = 4
	callbackMIPInterrupt         = 6
)

// api holds the C functions in use: the field AddCols is Highs_addCols. A
// HighsInt is an int32, which open checks.
type api struct {
	Create            func() uintptr
	Destroy           func(h uintptr)
	Version           func() string
	GetSizeofHighsInt func(h uintptr) int32
	Run               func(h uintptr) int32
	ClearSolver       func(h uintptr) int32
	ZeroAllClocks     func(h uintptr) int32
	WriteModel        func(h uintptr, path string) int32
	PassColName       func(h uintptr, column int32, name string) int32
	PassRowName       func(h uintptr, row int32, name string) int32

	SetBoolOptionValue   func(h uintptr, name string, value int32) int32
	SetIntOptionValue    func(h uintptr, name string, value int32) int32
	SetDoubleOptionValue func(h uintptr, name string, value float64) int32
	SetStringOptionValue func(h uintptr, name, value string) int32
	GetOptionType        func(h uintptr, name string, kind *int32) int32
	GetDoubleOptionValue func(h uintptr, name string, value *float64) int32
	GetIntInfoValue      func(h uintptr, name string, value *int32) int32
	GetDoubleInfoValue   func(h uintptr, name string, value *float64) int32

	AddCols                      func(h uintptr, count int32, costs, lower, upper []float64, entries int32, starts, rows []int32, values []float64) int32
	AddRows                      func(h uintptr, count int32, lower, upper []float64, entries int32, starts, columns []int32, values []float64) int32
	DeleteRowsBySet              func(h uintptr, count int32, rows []int32) int32
	ChangeColsIntegralityByRange func(h uintptr, from, to int32, integrality []int32) int32
	ChangeColsCostBySet          func(h uintptr, count int32, columns []int32, costs []float64) int32
	ChangeRowsBoundsBySet        func(h uintptr, count int32, rows []int32, lower, upper []float64) int32
	ChangeColsBoundsBySet        func(h uintptr, count int32, columns []int32, lower, upper []float64) int32

	GetModelStatus    func(h uintptr) int32
	GetObjectiveValue func(h uintptr) float64
	GetSolution       func(h uintptr, values, reducedCosts, rowValues, rowDuals []float64) int32
	SetSolution       func(h uintptr, values, rowValues, reducedCosts, rowDuals []float64) int32

	SetCallback            func(h, callback, data uintptr) int32
	StartCallback          func(h uintptr, kind int32) int32
	StopCallback           func(h uintptr, kind int32) int32
	GetCallbackDataOutItem func(out unsafe.Pointer, name string) *float64
}

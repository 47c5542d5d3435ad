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

// api holds the C functions in use. A HighsInt is an int32, which open checks.
type api struct {
	create        func() uintptr
	destroy       func(h uintptr)
	version       func() string
	sizeofInt     func(h uintptr) int32
	run           func(h uintptr) int32
	clearSolver   func(h uintptr) int32
	zeroAllClocks func(h uintptr) int32
	writeModel    func(h uintptr, path string) int32
	passColName   func(h uintptr, column int32, name string) int32
	passRowName   func(h uintptr, row int32, name string) int32

	setBoolOption   func(h uintptr, name string, value int32) int32
	setIntOption    func(h uintptr, name string, value int32) int32
	setDoubleOption func(h uintptr, name string, value float64) int32
	setStringOption func(h uintptr, name, value string) int32
	getOptionType   func(h uintptr, name string, kind *int32) int32
	getDoubleOption func(h uintptr, name string, value *float64) int32
	getIntInfo      func(h uintptr, name string, value *int32) int32
	getDoubleInfo   func(h uintptr, name string, value *float64) int32

	addCols           func(h uintptr, count int32, costs, lower, upper []float64, entries int32, starts, rows []int32, values []float64) int32
	addRows           func(h uintptr, count int32, lower, upper []float64, entries int32, starts, columns []int32, values []float64) int32
	deleteRows        func(h uintptr, count int32, rows []int32) int32
	changeIntegrality func(h uintptr, from, to int32, integrality []int32) int32
	changeCosts       func(h uintptr, count int32, columns []int32, costs []float64) int32
	changeColBounds   func(h uintptr, count int32, columns []int32, lower, upper []float64) int32

	getModelStatus func(h uintptr) int32
	getObjective   func(h uintptr) float64
	getSolution    func(h uintptr, values, reducedCosts, rowValues, rowDuals []float64) int32
	setSolution    func(h uintptr, values, rowValues, reducedCosts, rowDuals []float64) int32

	setCallback   func(h, callback, data uintptr) int32
	startCallback func(h uintptr, kind int32) int32
	stopCallback  func(h uintptr, kind int32) int32
	callbackItem  func(out unsafe.Pointer, name string) *float64
}

func (a *api) symbols() map[string]any {
	return map[string]any{
		"create": &a.create, "destroy": &a.destroy, "version": &a.version, "getSizeofHighsInt": &a.sizeofInt,
		"run": &a.run, "clearSolver": &a.clearSolver, "zeroAllClocks": &a.zeroAllClocks,
		"writeModel": &a.writeModel, "passColName": &a.passColName, "passRowName": &a.passRowName,
		"setBoolOptionValue": &a.setBoolOption, "setIntOptionValue": &a.setIntOption,
		"setDoubleOptionValue": &a.setDoubleOption, "setStringOptionValue": &a.setStringOption,
		"getOptionType":        &a.getOptionType,
		"getDoubleOptionValue": &a.getDoubleOption, "getIntInfoValue": &a.getIntInfo, "getDoubleInfoValue": &a.getDoubleInfo,
		"addCols": &a.addCols, "addRows": &a.addRows, "deleteRowsBySet": &a.deleteRows,
		"changeColsIntegralityByRange": &a.changeIntegrality, "changeColsCostBySet": &a.changeCosts,
		"changeColsBoundsBySet": &a.changeColBounds,
		"getModelStatus":        &a.getModelStatus, "getObjectiveValue": &a.getObjective,
		"getSolution": &a.getSolution, "setSolution": &a.setSolution,
		"setCallback": &a.setCallback, "startCallback": &a.startCallback, "stopCallback": &a.stopCallback,
		"getCallbackDataOutItem": &a.callbackItem,
	}
}

// The twins of the loops in sweep_hours.go. AX is the hour, and each lane of a vector
// follows one rule. Comparison 1 is "less than".

#include "go_asm.h"
#include "textflag.h"

// ROWS points charge and discharge at the rows of the rule in BX, within the
// table in SI.
#define ROWS(charge, discharge) \
	MOVQ (rule_charge+reach_row)(BX), charge;       \
	LEAQ (SI)(charge*8), charge;                    \
	MOVQ (rule_discharge+reach_row)(BX), discharge; \
	LEAQ (SI)(discharge*8), discharge

// LOW_LANE and HIGH_LANE do ROWS, and put the rule's steady power in one lane.
#define LOW_LANE(charge, discharge, chargeSteady, dischargeSteady) \
	ROWS(charge, discharge);                               \
	VMOVSD (rule_charge+reach_steadyMW)(BX), chargeSteady; \
	VMOVSD (rule_discharge+reach_steadyMW)(BX), dischargeSteady

#define HIGH_LANE(charge, discharge, chargeSteady, dischargeSteady) \
	ROWS(charge, discharge);                                              \
	VMOVHPD (rule_charge+reach_steadyMW)(BX), chargeSteady, chargeSteady; \
	VMOVHPD (rule_discharge+reach_steadyMW)(BX), dischargeSteady, dischargeSteady

#define PAIR(low, high, pair) \
	VMOVSD  (low)(AX*8), pair; \
	VMOVHPD (high)(AX*8), pair, pair

#define CLAMP(x, least, most) \
	VMAXPD least, x, x; \
	VMINPD most, x, x

// func probeAVX2(s *sweep, rules *[lanes]*rule, from, to int, levelMWh *[lanes]float64)
TEXT ·probeAVX2(SB), NOSPLIT, $0-40
	MOVQ        s+0(FP), DX
	MOVQ        rules+8(FP), CX
	MOVQ        sweep_spareMW(DX), SI
	MOVQ        0(CX), BX
	LOW_LANE(R8, R12, X8, X9)
	MOVQ        8(CX), BX
	HIGH_LANE(R9, R13, X8, X9)
	MOVQ        16(CX), BX
	LOW_LANE(R10, R14, X0, X1)
	MOVQ        24(CX), BX
	HIGH_LANE(R11, R15, X0, X1)
	VINSERTF128 $1, X0, Y8, Y8
	VINSERTF128 $1, X1, Y9, Y9

	VXORPD       Y15, Y15, Y15
	VBROADCASTSD sweep_chargeEfficiency(DX), Y10
	VBROADCASTSD sweep_perDischarged(DX), Y11
	VBROADCASTSD sweep_sizeMWh(DX), Y12
	VBROADCASTSD sweep_chargeShare(DX), Y6
	VBROADCASTSD sweep_noiseMWh(DX), Y0
	VSUBPD       Y0, Y15, Y13                    // dry below this
	VSUBPD       Y0, Y12, Y14                    // full from this
	MOVQ         levelMWh+32(FP), BX
	VMOVUPD      (BX), Y7
	MOVQ         sweep_loadMW(DX), SI
	MOVQ         sweep_powerMW(DX), DI
	MOVQ         sweep_marks(DX), DX
	MOVQ         from+16(FP), AX

hours:
	PAIR(R8, R9, X0)
	PAIR(R10, R11, X2)
	VINSERTF128  $1, X2, Y0, Y0
	PAIR(R12, R13, X1)
	PAIR(R14, R15, X3)
	VINSERTF128  $1, X3, Y1, Y1
	VBROADCASTSD (SI)(AX*8), Y4
	VBROADCASTSD (DI)(AX*8), Y5
	VADDPD       Y8, Y0, Y0
	VSUBPD       Y4, Y0, Y0
	VMULPD       Y6, Y5, Y2
	CLAMP(Y0, Y15, Y2)
	VMULPD       Y10, Y0, Y0    // charged
	VADDPD       Y9, Y1, Y1
	VSUBPD       Y1, Y4, Y1
	CLAMP(Y1, Y15, Y5)
	VMULPD       Y11, Y1, Y1    // discharged
	VSUBPD       Y1, Y0, Y0
	VADDPD       Y0, Y7, Y7

	VCMPPD    $1, Y13, Y7, Y2
	VCMPPD    $1, Y14, Y7, Y3
	CLAMP(Y7, Y15, Y12)
	VMOVMSKPD Y2, BX
	VMOVMSKPD Y3, CX
	SHLL      $const_lanes, CX
	ORL       CX, BX
	MOVB      BX, (DX)(AX*1)
	INCQ      AX
	CMPQ      AX, to+24(FP)
	JLT       hours

	MOVQ    levelMWh+32(FP), BX
	VMOVUPD Y7, (BX)
	VZEROUPPER
	RET

// func traceAVX2(s *sweep, low, high *rule, bands *band, from, to int)
TEXT ·traceAVX2(SB), NOSPLIT, $0-48
	MOVQ     s+0(FP), DX
	MOVQ     sweep_spareMW(DX), SI
	MOVQ     low+8(FP), BX
	LOW_LANE(R8, R12, X8, X9)
	MOVQ     high+16(FP), BX
	HIGH_LANE(R9, R13, X8, X9)
	VXORPD   X15, X15, X15
	VMOVDDUP sweep_chargeEfficiency(DX), X10
	VMOVDDUP sweep_perDischarged(DX), X11
	VMOVDDUP sweep_sizeMWh(DX), X12
	VMOVDDUP sweep_chargeShare(DX), X6
	MOVQ     sweep_loadMW(DX), SI
	MOVQ     sweep_powerMW(DX), DI
	MOVQ     bands+24(FP), DX
	VMOVUPD  band_beforeMWh(DX), X7
	MOVQ     from+32(FP), AX
	MOVQ     to+40(FP), CX

hours:
	PAIR(R8, R9, X0)
	PAIR(R12, R13, X1)
	VMOVDDUP (SI)(AX*8), X4
	VMOVDDUP (DI)(AX*8), X5
	VADDPD   X8, X0, X0
	VSUBPD   X4, X0, X0
	VMULPD   X6, X5, X2
	CLAMP(X0, X15, X2)
	VMULPD   X10, X0, X0
	VADDPD   X9, X1, X1
	VSUBPD   X1, X4, X1
	CLAMP(X1, X15, X5)
	VMULPD   X11, X1, X1
	VSUBPD   X1, X0, X0
	VMOVUPD  X7, band_beforeMWh(DX)
	VMOVUPD  X0, band_changeMWh(DX)
	VADDPD   X0, X7, X7
	CLAMP(X7, X15, X12)
	ADDQ     $band__size, DX
	INCQ     AX
	CMPQ     AX, CX
	JLT      hours

	VMOVUPD X7, band_beforeMWh(DX)
	RET

// func unwindAVX2(s *sweep, offer *bid, bands *band, from, to int, levelMWh float64) (startMWh float64)
TEXT ·unwindAVX2(SB), NOSPLIT, $0-56
	MOVQ      s+0(FP), DX
	MOVQ      offer+8(FP), BX
	VXORPD    X15, X15, X15
	VMOVSD    sweep_perCharged(DX), X8
	VSUBSD    sweep_dischargeEfficiency(DX), X15, X0
	VUNPCKLPD X0, X8, X8                             // from a change to charge and discharge
	VMOVSD    sweep_noiseMW(DX), X9
	VMOVSD    bid_floorEURPerMWh(BX), X10
	VMOVSD    bid_chargeEURPerMWh(BX), X11
	VMOVSD    bid_dischargeEURPerMWh(BX), X12
	MOVQ      bid_valueEURPerMWh(BX), R12
	VMOVSD    sweep_chargeShare(DX), X6
	VMOVSD    levelMWh+40(FP), X7
	MOVQ      sweep_loadMW(DX), SI
	MOVQ      sweep_powerMW(DX), DI
	MOVQ      sweep_chargeMW(DX), R8
	MOVQ      sweep_dischargeMW(DX), R9
	MOVQ      sweep_priceEURPerMWh(DX), R10
	MOVQ      sweep_valueEURPerMWh(DX), R11
	MOVQ      from+24(FP), CX
	MOVQ      to+32(FP), AX
	MOVQ      AX, BX
	SUBQ      CX, BX
	IMULQ     $band__size, BX
	ADDQ      bands+16(FP), BX

hours:
	DECQ    AX
	SUBQ    $band__size, BX
	VMOVSD  band_changeMWh(BX), X1
	VMOVSD  (band_changeMWh+8)(BX), X2
	VMAXSD  X15, X1, X0
	VMINSD  X2, X0, X0                     // the change nearest to none
	VSUBSD  X0, X7, X3
	VMAXSD  band_beforeMWh(BX), X3, X3
	VMINSD  (band_beforeMWh+8)(BX), X3, X3 // the level before
	VSUBSD  X3, X7, X0
	VMOVAPD X3, X7
	VMAXSD  X1, X0, X0
	VMINSD  X2, X0, X0

	VMOVDDUP  X0, X0
	VMOVDDUP  (DI)(AX*8), X5
	VMULSD    X6, X5, X5              // the most charge, and the most discharge
	VMULPD    X8, X0, X0
	CLAMP(X0, X15, X5)                // charge
	VUNPCKHPD X0, X0, X1              // discharge
	VMOVSD    X0, (R8)(AX*8)
	VMOVSD    X1, (R9)(AX*8)
	VSUBSD    X1, X0, X2
	VADDSD    (SI)(AX*8), X2, X2
	VMOVSD    X2, (SI)(AX*8)
	VADDSD    X9, X0, X0
	VCMPSD    $1, X5, X0, X0
	VBLENDVPD X0, X11, X10, X2
	VCMPSD    $1, X1, X9, X1
	VBLENDVPD X1, X12, X2, X2
	VMOVSD    X2, (R10)(AX*8)
	MOVQ      R12, (R11)(AX*8)
	CMPQ      AX, CX
	JGT       hours

	VMOVSD X7, startMWh+48(FP)
	RET

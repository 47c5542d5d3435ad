package report

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pgep-model/pgep/internal/output/results"
)

func at(latitude, longitude float64) results.Bus {
	return results.Bus{Latitude: &latitude, Longitude: &longitude}
}

func TestBusesStayApartAndOnTheMap(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 1))
		buses := make([]results.Bus, []int{2, 3, 5, 12, 30, 100}[seed%6])
		locatedShare, sites := []float64{0, 0.3, 1}[random.IntN(3)], 1+random.IntN(12)
		var corridors []corridor
		for b := range buses {
			if random.Float64() < locatedShare {
				buses[b] = at(40+float64(random.IntN(sites)), float64(random.IntN(sites)-5))
			}
			for range min(b, random.IntN(3)) {
				corridors = append(corridors, corridor{From: b, To: random.IntN(b), OneWay: random.IntN(4) == 0})
			}
		}
		places, _ := placeBuses(buses, make(numbers, len(buses)), corridors)
		wantPixels := min(60, 250/math.Sqrt(float64(len(buses))))
		for b, p := range places {
			if !(real(p) >= 0 && real(p) < mapWidth+1 && imag(p) >= 0 && imag(p) < mapHeight+1) {
				t.Fatalf("seed %d: bus %d lies at %v", seed, b, p)
			}
			for other := range b {
				if gap := length(p - places[other]); gap < wantPixels {
					t.Fatalf("seed %d: buses %d and %d of %d are %.0f pixels apart", seed, other, b, len(buses), gap)
				}
			}
		}
	}
}

func TestCoordinatesKeepTheirBearingsAcrossTheDateLine(t *testing.T) {
	for _, west := range []float64{-10, 170} {
		east := math.Remainder(west+20, 360)
		// The first bus has no demand and shares the place of the second. At 60° north, 20° of longitude are as long as 10° of latitude.
		places, located := placeBuses([]results.Bus{at(65, west), at(65, west), at(65, east), at(55, west)}, numbers{0, 1, 1, 1}, nil)
		across, down := places[2]-places[1], places[3]-places[1]
		if located != 4 || real(across) < 300 || math.Abs(imag(across)) > 1 || length(down-across*1i) > 1 || length(places[0]-places[1]) > real(across)/3 {
			t.Errorf("from %g°: got %v", west, places)
		}
	}
}

func TestAGridWithoutCoordinatesIsDrawnAsOne(t *testing.T) {
	const side = 6
	var corridors []corridor
	for b := range side * side {
		if b%side > 0 {
			corridors = append(corridors, corridor{From: b - 1, To: b})
		}
		if b >= side {
			corridors = append(corridors, corridor{From: b - side, To: b})
		}
	}
	places, _ := placeBuses(make([]results.Bus, side*side), make(numbers, side*side), corridors)
	first := length(places[0] - places[1])
	for _, c := range corridors {
		if pixels := length(places[c.From] - places[c.To]); math.Abs(pixels/first-1) > 0.2 {
			t.Errorf("the link from %d to %d has %.0f pixels, and the first %.0f", c.From, c.To, pixels, first)
		}
	}
}

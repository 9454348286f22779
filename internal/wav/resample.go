package wav

import "math"

// The filter passes the telephone band, which ends at 3400 Hz, and stops by over 70 dB all from 4000 Hz,
// which would fold back into it. A Blackman window of T seconds falls over 5.5/T Hz.
const (
	cutoff     = 3700.0
	halfWindow = 5.5 / 600 / 2
)

// resample brings samples down to Rate with a windowed sinc.
func resample(in []float32, rate int) []float32 {
	if rate == Rate {
		return in
	}
	reach := int(halfWindow*float64(rate)) + 1
	out := make([]float32, (len(in)*Rate+rate-1)/rate)
	kernels := make([][]float32, Rate) // by how far an output lies past an input; the usual rates need few
	for i := range out {
		position := int64(i) * int64(rate)
		first, phase := int(position/Rate)-reach, position%Rate
		if kernels[phase] == nil {
			kernels[phase] = kernel(rate, reach, float64(phase)/Rate)
		}
		weights, samples := kernels[phase][max(-first, 0):], in[max(first, 0):]
		var sum float32
		for j := range min(len(weights), len(samples)) {
			sum += weights[j] * samples[j]
		}
		out[i] = sum
	}
	return out
}

// kernel returns the weights of the inputs from reach before an output to reach after it.
func kernel(rate, reach int, past float64) []float32 {
	weights := make([]float32, 2*reach+1)
	for j := range weights {
		t := (float64(j-reach) - past) / float64(rate)
		if math.Abs(t) >= halfWindow {
			continue
		}
		sinc := 2 * cutoff
		if t != 0 {
			sinc = math.Sin(2*math.Pi*cutoff*t) / (math.Pi * t)
		}
		window := 0.42 + 0.5*math.Cos(math.Pi*t/halfWindow) + 0.08*math.Cos(2*math.Pi*t/halfWindow)
		weights[j] = float32(sinc * window / float64(rate))
	}
	return weights
}

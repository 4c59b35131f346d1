//go:build !amd64

package plane

func sampleRow(dst []float32, upper, lower []uint8, down float32, columns []pixelTap) {
	sampleRowGo(dst, upper, lower, down, columns)
}

func halveRow(dst, upper, lower []uint8) { halveRowGo(dst, upper, lower) }

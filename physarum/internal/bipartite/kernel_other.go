//go:build !amd64 || purego

package bipartite

func pack(dst []float64, from *[lanes][]float64) { packGo(dst, from) }

func unpack(to *[lanes][]float64, src []float64) { unpackGo(to, src) }

func scan(g *grid) bool { return scanGo(g) }

func prepare(g *grid, start float64) { prepareGo(g, start) }

func panel(g *grid, out []quad, rows, columns []float64) { panelGo(g, out, rows, columns) }

func triangle(g *grid, out []quad, rows []float64) { triangleGo(g, out, rows) }

func corner(g *grid) { cornerGo(g) }

func eliminate(g *grid) { eliminateGo(g) }

func price(g *grid) { priceGo(g) }

func move(g *grid, to *step) { moveGo(g, to) }

func measure(g *grid) { measureGo(g) }

func seed(g *grid) { seedGo(g) }

func substitute(g *grid) { substituteGo(g) }

func retreat(g *grid, before *step) { retreatGo(g, before) }

func tally(g *grid) { tallyGo(g) }

func unshift(g *grid) bool { return unshiftGo(g) }

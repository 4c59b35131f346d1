// Package matching decides which mask proposal belongs to which tracked object.
//
// Each object is a template. [Costs] prices every pair of a template and a
// proposal, and each template's being absent; [Assign] picks the cheapest
// assignment in which no proposal serves two templates. The default [Matcher]
// solves that as a linear program with package physarum, and the others are
// there to compare it with. [Relax] leaves the same program's solution soft, for
// training. The package needs no C library.
package matching

// Package compat holds only tests: that what the users of each release typed and stored still works.
//
// The tests build each release from git's history and let it write its own files, since one checkpoint is several
// times the size of all the source. They draw their own footage.
package compat

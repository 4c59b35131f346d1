package journal

import (
	"errors"
	"io"
	"path/filepath"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func open(t *testing.T, path string) *Journal {
	t.Helper()
	j, err := Open(path)
	vt.Check(t, err)
	t.Cleanup(j.Close)
	return j
}

func expect(t *testing.T, cursor *Cursor, want string, wantErr error) {
	t.Helper()
	got := ""
	data, err := cursor.Next()
	for ; err == nil; data, err = cursor.Next() {
		got += string(data) + ";"
	}
	if got != want || !errors.Is(err, wantErr) {
		t.Errorf("read %q and %v, want %q and %v", got, err, want, wantErr)
	}
}

func TestReadTruncateAndDamage(t *testing.T) {
	path := filepath.Join(t.TempDir(), "j")
	j := open(t, path)
	vt.Check(t, j.Append([]byte("one")))
	mark, err := j.Sync()
	vt.Check(t, errors.Join(err, j.Append(nil), j.Append([]byte("three"))))
	expect(t, j.From(mark), ";three;", io.EOF)

	data := vt.Read(t, path)
	expect(t, open(t, vt.Write(t, path+".torn", data[:len(data)-1])).From(0), "one;;", ErrDamaged)
	mended := open(t, path+".torn")
	vt.Check(t, errors.Join(mended.DropTornEnd(), mended.Append([]byte("four"))))
	expect(t, mended.From(0), "one;;four;", io.EOF)
	data[word]++
	expect(t, open(t, vt.Write(t, path+".altered", data)).From(0), "", ErrDamaged)

	vt.Check(t, errors.Join(j.Truncate(mark), j.Append([]byte("two"))))
	expect(t, open(t, path).From(0), "one;two;", io.EOF)
	if err := j.Truncate(1000); !errors.Is(err, ErrDamaged) {
		t.Errorf("a mark past the end gives %v", err)
	}
}

package export

import (
	"bytes"
	"encoding/csv"
	"image"
	"strings"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

func (j job) table(t *testing.T) []byte {
	t.Helper()
	var err error
	j.kinds, err = Parse([]string{tableName})
	vt.Check(t, err)
	return vt.Read(t, j.run(t).Dir.Path("measurements.csv"))
}

func TestTableHasCentroidsInTheGivenUnits(t *testing.T) {
	// A bar with a foot, whose box's middle is not its centroid, and then a line that rises to the right.
	first := boxes(map[uint8]image.Rectangle{3: image.Rect(6, 10, 12, 11)})
	first.Pix[11*vt.Width+6], first.Pix[11*vt.Width+7] = 3, 3
	second := drawLabels(func(p image.Point) uint8 {
		if p.X+p.Y == 70 && p.X >= 37 && p.X <= 39 {
			return 3
		}
		return 0
	})
	masks := []*mask.Labels{first, second, mask.NewLabels(vt.Width, vt.Height), first}
	got := job{masks: masks, objects: namedAndNot[:1], style: Style{Scale: "0,5 µm/px"}}.table(t)
	const want = `frame,time,id,name,x,y,area,left,top,width,height,orientation,speed,intensity,confidence,red,green,blue,unit
0,0.000000,3,,4,5.125,2,3,5,3,1,7.47,,96.666667,0.25,220,40,30,um
1,0.041667,3,,19,16,0.75,18.5,15.5,1.5,1.5,45,444.6583,80,0.25,20,60,160,um
2,0.083333,3,,,,,,,,,,,,,,,,um
3,0.125000,3,,4,5.125,2,3,5,3,1,7.47,,92.5,0.25,170,45,62.5,um
`
	if string(got) != want {
		t.Errorf("got\n%s", got)
	}
}

func TestNamesStayTextInASpreadsheet(t *testing.T) {
	for name, want := range map[string]string{
		"dog": "dog", `a "b", c`: `a "b", c`, "Möwe": "Möwe", "=1+1": "'=1+1", " @x": "' @x", "-3": "'-3", "007": "'007",
		"1-2": "'1-2", "SEPT2": "'SEPT2", "true": "'true", "a;=b": "a;'=b", "marmot 2": "marmot 2",
	} {
		text, hasMark := bytes.CutPrefix(job{masks: following(1), objects: []prompt.Object{{ID: 9, Name: name}}}.table(t),
			[]byte("\ufeff"))
		rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		vt.Check(t, err)
		if rows[1][3] != want || hasMark != strings.Contains(name, "ö") {
			t.Errorf("%q is written as %q; byte order mark: %v", name, rows[1][3], hasMark)
		}
	}
}

package prompt

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/media/rle"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

var (
	film   = Clip{Size: frameSize, End: MaxFrame, Frames: 9, Name: "walk", FirstNumber: new(0)}
	stills = Clip{Size: frameSize, End: MaxFrame, Frames: 3, Name: "walk", Files: []string{"shot_0101.jpg", "shot_0102.jpg", "Été.png"}}
	// squeezed is shown twice as wide as it is stored.
	squeezed = Clip{Size: image.Pt(32, 48), PixelAspect: 2, End: MaxFrame}
	cells    = Clip{Size: frameSize, End: MaxFrame, Frames: 3, Name: "01", Files: []string{"t000.tif", "t001.tif", "t002.tif"}}
	part     = Clip{Size: frameSize, Start: 2, End: 4, Frames: 9, Name: "walk", FirstNumber: new(0)}
)

// form is a prompt's files and arguments. Its want is a description, or after "!" words of the error.
type form struct {
	clip             Clip
	files            map[string]string
	args, want, note string
}

func checkForms(t *testing.T, forms map[string]form) {
	t.Helper()
	for name, f := range forms {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			for file, data := range f.files {
				vt.Check(t, os.MkdirAll(filepath.Dir(file), 0o777))
				vt.Write(t, file, []byte(data))
			}
			got, notes, err := loadFor(f.clip, f.args)
			if words, refused := strings.CutPrefix(f.want, "!"); refused {
				vt.Refused(t, err, words)
			} else if err != nil || got != f.want || !strings.Contains(notes, f.note) || (f.note == "") != (notes == "") {
				t.Errorf("got %q, notes %q, error %v; want %q and a note of %q", got, notes, err, f.want, f.note)
			}
		})
	}
}

func one(data string) map[string]string { return map[string]string{"a": data} }

func drawnOn(picture string) string {
	return fmt.Sprintf(`{"imagePath":%q,"shapes":[%s]}`, picture, polygon("1", square))
}

func TestLabelMeFindsItsFrame(t *testing.T) {
	checkForms(t, map[string]form{
		"video":          {film, one(drawnOn("frames/00007.jpg")), "mask=a", "7@1 100px", "marks frame 7"},
		"frame_7":        {film, one(drawnOn("walk_frame7.png")), "mask=a", "7@1 100px", "marks frame 7"},
		"first":          {film, one(drawnOn("0.png")), "mask=a", "0@1 100px", ""},
		"chosen":         {film, one(drawnOn("00007.jpg")), "mask=3:a", "3@1 100px", ""},
		"photograph":     {film, one(drawnOn("IMG_0005.jpg")), "mask=a", "0@1 100px", "names no frame"},
		"Windows":        {stills, one(drawnOn(`..\in\SHOT_0102.PNG`)), "mask=a", "1@1 100px", "marks frame 1"},
		"decomposed":     {stills, one(drawnOn("E\u0301te\u0301.png")), "mask=a", "2@1 100px", "marks frame 2"},
		"not in folder":  {stills, one(drawnOn("shot_0001.jpg")), "mask=a", "0@1 100px", "names no frame"},
		"before --start": {part, one(drawnOn("00001.jpg")), "mask=a", "!outside --start", ""},
	})
}

func TestLabelMeGroupsAndSlips(t *testing.T) {
	box := shapeJSON("dog", "0", "rectangle", "[[2,2],[20,20]]")
	point := func(label, group, at string) string { return shapeJSON(label, group, "point", "[["+at+"]]") }
	const boxed = "0@1 dog (2,2)-(20,20)"
	slips := []string{
		box, polygon("a", "[[9,9],[9,9]]"), polygon("b", "[[1,1],[5,1],[9,1]]"), polygon("c", "[]"),
		shapeJSON("d", "null", "rectangle", "[[4,4],[4,9]]"), shapeJSON("e", "null", "circle", "[[4,4],[4,4]]"),
	}
	checkForms(t, map[string]form{
		"keypoints":   {film, one(labelMe(box, point("nose", "0", "5,6"))), "mask=a", boxed + " {5 6 false}", ""},
		"point first": {film, one(labelMe(point("nose", `"0"`, "5,6"), box)), "mask=a", boxed + " {5 6 false}", ""},
		"off frame":   {film, one(labelMe(box, point("tail", "0", "-5,6"))), "mask=a", boxed, "outside"},
		"background":  {film, one(labelMe(point("_background_", "0", "5,6"), box)), "mask=a", boxed + " {5 6 true}", ""},
		"points alone": {
			film, one(labelMe(point("a", "1", "5,6"), point("a", "2", "9,9"), point("b", "1", "7,8"))),
			"mask=a", "0@1 a {5 6 false} {7 8 false}; 0@2 a {9 9 false}", "",
		},
		"rotation":  {film, one(labelMe(shapeJSON("1", "null", "rotation", "[[10,2],[18,8],[12,16],[4,10]]"))), "mask=a", "0@1 100px", ""},
		"slips":     {film, one(labelMe(slips...)), "mask=a", boxed, `circle "e"`},
		"fractions": {film, one(labelMe(polygon("a", "[[0.1,0.1],[0.9,0.2],[0.5,0.8]]"))), "mask=a", "!not fractions", ""},
	})
}

func TestAMasksCornerIsWhereLabelMeShowedIt(t *testing.T) {
	patch := base64.StdEncoding.EncodeToString(vt.PNG(t, &image.Gray{Pix: []uint8{1}, Stride: 1, Rect: image.Rect(0, 0, 1, 1)}))
	for version, want := range map[string]image.Point{"5.5.0": {4, 6}, "7.0.0": {5, 6}, "": {5, 6}} {
		file := fmt.Sprintf(`{"version":%q,"shapes":[{"shape_type":"mask","points":[[4.6,6.5],[4.6,6.5]],"mask":%q}]}`, version, patch)
		drafts, err := newLoader(film, func(string) {}).parseFile([]byte(file))
		if err != nil || drafts[0].Mask.Pix[want.Y*frameSize.X+want.X] == 0 {
			t.Errorf("version %q: the mask is not at %v (%v)", version, want, err)
		}
	}
}

func TestPromptsAtTheDisplayedSize(t *testing.T) {
	checkForms(t, map[string]form{
		"picture": {squeezed, one(string(blocks(t, 2, color.White))), "mask=a", "0@1 50px", "displayed"},
		"circle":  {squeezed, one(labelMe(shapeJSON("a", "null", "circle", "[[20,20],[30,20]]"))), "mask=a", "0@1 160px", "displayed"},
		"point":   {squeezed, nil, "point=5,6", "0@1 {5 6 false}", "by 0.5"},
	})
}

const flatSquare, flatOther = `[[5,5,15,5,15,15,5,15]]`, `[[25,5,35,5,35,15,25,15]]`

func cocoJSON(files string, annotations ...string) string {
	var images []string
	for i, file := range strings.Fields(files) {
		images = append(images, fmt.Sprintf(`{"id":%d,"file_name":%q,"width":64,"height":48}`, i+1, file))
	}
	return fmt.Sprintf(`{"categories":[{"id":1,"name":"cat"},{"id":2,"name":"object"}],"images":[%s],"annotations":[%s]}`,
		strings.Join(images, ","), strings.Join(annotations, ","))
}

func marks(picture, category int, segmentation, more string) string {
	return fmt.Sprintf(`{"image_id":%d,"category_id":%d,"segmentation":%s%s}`, picture, category, segmentation, more)
}

// rows marks the first rows of a frame.
func rows(count int) *mask.Labels {
	labels := mask.NewLabels(frameSize.X, frameSize.Y)
	for i := range count * frameSize.X {
		labels.Pix[i] = 1
	}
	return labels
}

func cocoForms(t testing.TB) map[string]form {
	encoded, err := json.Marshal(rle.Encode(rows(2), 1))
	vt.Check(t, err)
	runs, cat := string(encoded), marks(1, 1, flatSquare, "")
	tracked := cocoJSON("00002.jpg 00005.jpg",
		marks(1, 2, runs, `,"track_id":7`), marks(2, 2, flatSquare, `,"track_id":7`), marks(2, 1, flatOther, `,"track_id":3`))
	vis := `{"videos":[{"id":1,"file_names":["walk/00000.jpg","walk/00005.jpg"]}],
		"annotations":[{"id":4,"video_id":1,"segmentations":[null,` + runs + `]}]}`
	return map[string]form{
		"polygons":      {film, one(cocoJSON("0.jpg", cat, marks(1, 1, flatOther, ""))), "mask=a", "0@1 cat 100px; 0@2 cat 100px", ""},
		"tracks":        {film, one(tracked), "mask=a", "2@7 128px; 5@3 cat 100px; 5@7 100px", "2 frames"},
		"one frame":     {film, one(tracked), "mask=5:a@7", "5@7 100px", ""},
		"part":          {part, one(tracked), "mask=a", "2@7 128px", ""},
		"bare frame":    {film, one(tracked), "mask=4:a", "!nothing on frame 4", ""},
		"by category":   {film, one(cocoJSON("1.jpg 2.jpg", cat, marks(2, 1, runs, ""))), "mask=a", "1@1 cat 100px; 2@1 cat 128px", "2 frames"},
		"no identity":   {film, one(cocoJSON("1.jpg 2.jpg", cat, marks(1, 1, runs, ""), marks(2, 1, runs, ""))), "mask=a", "!track_id", ""},
		"CVAT's track":  {film, one(cocoJSON("0.jpg", marks(1, 2, runs, `,"attributes":{"track_id":0}`))), "mask=a", "0@1 128px", ""},
		"tracks from 0": {film, one(cocoJSON("0.jpg", marks(1, 2, flatSquare, `,"track_id":2`), marks(1, 2, runs, `,"track_id":0`))), "mask=a", "0@1 128px; 0@3 100px", ""},
		"turned box":    {film, one(cocoJSON("0.jpg", marks(1, 2, "[]", `,"bbox":[10,20,20,5],"attributes":{"rotation":-53.13}`))), "mask=a", "0@1 (12,13)-(28,32)", ""},
		"quarter turn":  {film, one(cocoJSON("0.jpg", marks(1, 2, "[]", `,"bbox":[10,20,20,4],"attributes":{"rotation":90}`))), "mask=a", "0@1 (18,12)-(22,32)", ""},
		"captions":      {film, one(cocoJSON("0.jpg", `{"image_id":1,"caption":"a cat"}`)), "mask=a", "!marks no object", ""},
		"no pixel":      {film, one(cocoJSON("0.jpg", marks(1, 2, "[]", `,"bbox":[0,0,0,0]`))), "mask=a", "!marks no object", ""},
		"box":           {film, one(cocoJSON("0.jpg", marks(1, 2, "[]", `,"bbox":[1,2,3,4]`))), "mask=a", "0@1 (1,2)-(4,6)", ""},
		"smaller wins":  {film, one(cocoJSON("0.jpg", cat, marks(1, 2, "[0,0,20,0,20,20,0,20]", ""))), "mask=a", "0@1 cat 100px; 0@2 300px", ""},
		"two videos":    {film, one(cocoJSON("run/3.jpg walk/3.jpg", cat, marks(2, 2, runs, ""))), "mask=a", "3@1 128px", ""},
		"other videos":  {film, one(cocoJSON("a/3.jpg b/3.jpg", cat, marks(2, 2, runs, ""))), "mask=a", "!both frame 3", ""},
		"photographs":   {film, one(cocoJSON("a.jpg b.jpg", cat, marks(2, 2, runs, ""))), "mask=a", "!none of its images", ""},
		"results":       {film, one("[" + marks(6, 1, runs, "") + "]"), "mask=a", "6@1 128px", ""},
		"RLE alone":     {film, one(`{"size":[48.0,64.0],"counts":[0,5,3067]}`), "mask=a", "0@1 5px", ""},
		"YouTube-VIS":   {film, one(vis), "mask=a", "5@4 128px", "marks frame 5"},
		"huge RLE":      {film, one(`{"size":[99999,99999],"counts":[1]}`), "mask=a", "!limit", ""},
		"fractions":     {film, one(cocoJSON("0.jpg", marks(1, 1, "[[0.1,0.1,0.9,0.2,0.5,0.8]]", ""))), "mask=a", "!not fractions", ""},
		"odd polygon":   {film, one(cocoJSON("0.jpg", marks(1, 1, "[[1,2,3]]", ""))), "mask=a", "!pairs", ""},
		"null":          {film, one(cocoJSON("0.jpg", marks(1, 1, "[[1,null,9,2,5,8]]", ""))), "mask=a", "!of numbers", ""},
		"null in a box": {film, one(cocoJSON("0.jpg", marks(1, 1, "null", `,"bbox":[1,null,3,4]`))), "mask=a", "!bbox", ""},
		"lost image":    {film, one(cocoJSON("0.jpg", marks(9, 1, runs, ""))), "mask=a", "!image_id", ""},
	}
}

func TestCOCO(t *testing.T) { checkForms(t, cocoForms(t)) }

func FuzzCOCO(f *testing.F) {
	for _, form := range cocoForms(f) {
		f.Add([]byte(form.files["a"]))
	}
	f.Fuzz(checkFile)
}

// stack is an .npy file of the masks.
func stack(planes ...*mask.Labels) string {
	header := fmt.Sprintf("{'descr': '|u1', 'fortran_order': False, 'shape': (%d, 48, 64), }", len(planes))
	file := "\x93NUMPY\x01\x00" + string(rune(len(header))) + "\x00" + header
	for _, plane := range planes {
		file += string(plane.Pix)
	}
	return file
}

func TestPagesAreObjectsOrFrames(t *testing.T) {
	rest, signed := rows(frameSize.Y), rows(2)
	clear(rest.Pix[:2*frameSize.X])
	for i := range signed.Pix {
		signed.Pix[i]-- // 0 on -1
	}
	signed.Pix[500] = 1
	checkForms(t, map[string]form{
		"one-hot":           {film, one(stack(rest, rows(2))), "mask=a", "0@1 128px", "is the background"},
		"from 0":            {film, one(strings.Replace(stack(signed), "|u1", "|i1", 1)), "mask=a", "!0 may be an object", ""},
		"objects":           {film, one(stack(rows(9), rows(0), rows(2))), "mask=a", "0@1 448px; 0@2 128px", "1 of its 3 pages"},
		"as many as frames": {stills, one(stack(rows(1), rows(3), rows(9))), "mask=a", "0@1 64px; 0@2 128px; 0@3 384px", ""},
		"frames":            {stills, one(stack(rows(0), rows(8), rows(9))), "mask=a", "1@1 512px; 2@1 576px", "3 frames"},
		"twice":             {film, one(stack(rows(2), rows(2))), "mask=a", "0@1 128px", "cover entirely"},
		"the same again":    {film, one(stack(rows(7), rows(8), rows(9))), "mask=a", "!frames or one frame's slices", ""},
		"slices":            {film, one(stack(rows(7), rows(9), rows(8))), "mask=2:a", "2@1 576px", ""},
		"all empty":         {film, one(stack(rows(0), rows(0))), "mask=a", "!empty", ""},
	})
}

func TestFolders(t *testing.T) {
	left, right := string(blocks(t, 1, color.White)), string(blocks(t, 1, color.Black, color.White))
	empty, ids := string(blocks(t, 1)), string(blocks(t, 1, color.Gray{Y: 2}, color.Gray{Y: 7}))
	type files = map[string]string
	frames := files{"m/00001.png": left, "m/00002.png": empty, "m/00004.png": right, "m/.hidden.png": "x"}
	checkForms(t, map[string]form{
		"objects":          {film, files{"m/dog.png": left, "m/cat.PNG": right, "m/a.txt": "x"}, "mask=3:m", "3@1 cat 100px; 3@2 dog 100px", "a.txt"},
		"ids":              {film, files{"m/10.png": left, "m/2.png": right}, "mask=m", "0@2 100px; 0@10 100px", "objects"},
		"from 0":           {film, files{"m/0.png": left, "m/1.png": right}, "mask=m", "0@1 0 100px; 0@2 100px", "objects"},
		"obj_0001":         {film, files{"m/obj_0001.png": left}, "mask=m", "0@1 obj_0001 100px", "objects"},
		"frames":           {film, frames, "mask=m box=1,1,2,2", "0@1 (1,1)-(3,3); 1@2 100px; 4@2 100px", "2 of 3"},
		"one frame":        {film, frames, "mask=4:m@9", "4@9 100px", "1 of 3"},
		"part":             {part, frames, "mask=m", "4@1 100px", "1 of 3"},
		"none":             {film, frames, "mask=2:m", "!nothing on frame 2", ""},
		"with ids":         {stills, files{"m/shot_0102_mask.png": ids, "m/x.png": ids}, "mask=m", "1@2 100px; 1@7 100px", "x.png"},
		"by number":        {stills, files{"m/mask_0102.png": left}, "mask=m", "1@1 100px", "frames"},
		"frame_object":     {film, files{"m/0003_a.png": left, "m/0003_b.png": right, "m/0005_b.png": left}, "mask=m", "3@1 a 100px; 3@2 b 100px; 5@2 b 100px", "frames"},
		"subfolders":       {film, files{"m/4/00001.png": left, "m/4/00002.png": left, "m/6/00001.png": right}, "mask=m", "1@4 100px; 1@6 100px; 2@4 100px", "frames"},
		"LabelMe":          {film, files{"m/a.json": drawnOn("00003.jpg"), "m/00003.jpg": "x", "m/00004.json": labelMe()}, "mask=m", "3@1 100px", "1 of 2"},
		"damaged":          {film, files{"m/00001.png": left, "m/00002.png": left[:60]}, "mask=m", "!00002.png", ""},
		"no masks":         {film, files{"m/a.txt": "x"}, "mask=m", "!holds no mask", ""},
		"one file":         {film, frames, "mask=m/00004.png", "4@1 100px", "marks frame 4"},
		"the video's name": {Clip{Size: frameSize, End: MaxFrame, Name: "0004"}, files{"0004.png": left}, "mask=0004.png", "0@1 100px", ""},
		"a photograph's":   {film, files{"IMG_0004.png": left}, "mask=IMG_0004.png", "0@1 100px", "--mask 4:IMG_0004.png"},
		"a take's":         {stills, files{"take_0102.png": left}, "mask=take_0102.png", "0@1 100px", "--mask 1:take_0102.png"},
		"beside frames":    {film, files{"m/00001.jpg": "x", "m/00001_mask.png": left, "m/00002.jpg": "x", "m/00002.png": left}, "mask=m", "1@1 100px; 2@1 100px", "2 of 2"},
		"man_seg":          {cells, files{"man_seg002.tif": ids}, "mask=man_seg002.tif", "2@2 100px; 2@7 100px", "marks frame 2"},
		"mask000":          {cells, files{"m/mask000.tif": left, "m/mask002.tif": right}, "mask=m", "0@1 100px; 2@1 100px", "frames"},
		"objects again":    {film, files{"m/mask000.tif": ids, "m/mask002.tif": ids}, "mask=m", "!frame_7.png", ""},
	})
}

func TestMasksAreCountedBeforeTheyFillTheMemory(t *testing.T) {
	l := newLoader(film, func(string) {})
	*l.held = maxMaskPixels
	for _, file := range []string{labelMe(polygon("a", square)), cocoJSON("0.jpg", marks(1, 1, flatSquare, "")), stack(rows(1))} {
		_, err := l.parseFile([]byte(file))
		vt.Refused(t, err, "the limit is", "FRAME:")
	}
}

func TestTooManyMasksAreRefusedUnread(t *testing.T) {
	clip := Clip{Size: image.Pt(3840, 2160), End: MaxFrame}
	broken, blank, flags := map[string]string{}, map[string]string{"m/00200.png": string(vt.PNG(t, vt.Scene(0)))}, ""
	for i := range 131 {
		name := fmt.Sprintf("m/%05d.png", i)
		broken[name], blank[name], flags = "no picture", string(blocks(t, 1)), flags+" mask="+name
	}
	checkForms(t, map[string]form{
		"folder": {clip, broken, "mask=m", "!the limit is 129 masks", ""},
		"flags":  {clip, broken, flags, "!the limit is 129 masks", ""},
		"empty":  {clip, blank, "mask=m", "!00200.png: its size is", ""},
	})
}

func FuzzFrameNames(f *testing.F) {
	for _, name := range []string{"00007_cat.png", `a\shot_0102.jpg.png`, "99999999999999999999", "_.", ""} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		if named := newFrameIndex(stills).parse(name); named.found && (named.frame < 0 || named.frame >= stills.Frames) {
			t.Errorf("%q is frame %d", name, named.frame)
		}
	})
}

package main

import (
	"fmt"
	"image"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/proto"

	"github.com/physeg/physeg/internal/testutil/browser"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func TestUIActionsDoOnlyWhatTheySay(t *testing.T) {
	chromium, err := browser.Start(t.Context(), testenv.Program(t, "chromium"))
	vt.Check(t, err)
	defer chromium.Close()
	video := vt.Folder(t, uiFrames)
	for name, flow := range map[string]func(*uiFlow){
		"one owner for each pixel": (*uiFlow).editBesideANeighbour,
		"slips of the pointer":     (*uiFlow).slipWithThePointer,
		"keys during a mark":       (*uiFlow).pressKeysDuringAMark,
		"keys before an answer":    (*uiFlow).pressKeysBeforeAnAnswer,
		"other readings":           (*uiFlow).chooseAReading,
		"not in view":              (*uiFlow).sayNotInView,
		"exports":                  (*uiFlow).exportRanges,
		"the style's controls":     (*uiFlow).slipInTheStyle,
		"saved is true":            (*uiFlow).failToSave,
		"keys in controls":         (*uiFlow).pressKeysInControls,
		"a crowd":                  (*uiFlow).checkACrowd,
		"finding and merging":      (*uiFlow).findAndMerge,
	} {
		t.Run(name, func(t *testing.T) {
			f := newFlow(t, chromium, video)
			defer f.end(syscall.SIGKILL)
			defer f.Close()
			flow(f)
			vt.Check(t, f.Err())
		})
	}
}

// area is an expression for the number of an object's pixels on the screen.
func area(id int) string {
	return fmt.Sprintf(`(app.shown.shapes.find(({ id }) => id === %d)?.rows ?? []).
		flatMap((row) => row.map((x, i) => (i %% 2 ? x : -x))).reduce((sum, x) => sum + x, 0)`, id)
}

func (f *uiFlow) number(expression string) (value int) {
	f.Eval(expression, &value)
	return value
}

func (f *uiFlow) draw(button proto.InputMouseButton, pixels ...image.Point) {
	f.Draw(button, pixels...)
	f.Settle()
}

func (f *uiFlow) boxTheSquare(frame int) {
	f.draw(left, vt.Square(frame).Min, vt.Square(frame).Max.Sub(image.Pt(1, 1)))
}

// expectNoEdit checks that an action leaves the marks as they are.
func (f *uiFlow) expectNoEdit(action func()) {
	f.Helper()
	revision := f.number(`app.state.revision`)
	action()
	f.Settle()
	f.expect(`app.state.revision`, revision)
}

func (f *uiFlow) holdEdits(fail bool) (release func()) { return f.holdRequests("api/edit", fail) }

// holdRequests keeps those for a path from the server until release, or fails them meanwhile.
func (f *uiFlow) holdRequests(path string, fail bool) (release func()) {
	f.Eval(fmt.Sprintf(`void ((plain, held) => {
		window.release = () => { window.fetch = plain; held.resolve(); };
		window.fetch = async (path, options) => {
			await (path !== %q || (%t ? Promise.reject(new TypeError()) : held.promise));
			return plain(path, options);
		};
	})(window.fetch, Promise.withResolvers())`, path, fail), nil)
	return func() { f.Eval(`release()`, nil) }
}

func (f *uiFlow) editBesideANeighbour() {
	release := f.holdEdits(false)
	f.Draw(left, vt.Square(0).Min, vt.Square(0).Max.Sub(image.Pt(1, 1)))
	f.Until(`$("#picture").dataset.draft && app.draft.shape.rows.length > 0`)
	release()
	f.Settle()
	f.expect(`app.draft`, nil)
	inside := middleOfSquare(0).Add(image.Pt(4, 4))
	f.Press(input.KeyA, input.KeyP)
	f.draw(left, inside, inside.Add(image.Pt(12, 0)))
	first, second := f.number(area(1)), f.number(area(2))
	f.Press(input.KeyE)
	f.draw(left, inside)
	f.expect(fmt.Sprintf(`[%s, %s < %d, %s]`, area(1), area(2), second, covers(1, inside)), []any{first, true, false})
	f.Click("#objects [aria-current=true] .delete")
	f.Settle()
	f.expect(area(1), first)

	f.Press(input.KeyC, input.Digit1)
	f.draw(left, vt.Square(0).Min.Add(image.Pt(3, 3)))
	f.Press(input.KeyA)
	corner := vt.Square(0).Min.Add(image.Pt(12, 3))
	f.draw(left, corner)
	f.expect(fmt.Sprintf(`[%s, %s]`, covers(2, corner), covers(1, vt.Square(0).Min.Add(image.Pt(3, 3)))), []bool{true, true})
}

func (f *uiFlow) slipWithThePointer() {
	f.boxTheSquare(0)
	whole := f.number(area(1))
	at := f.Places(middleOfSquare(0))[0]
	f.Drag(left, func() {}, at, at.Add(proto.Point{X: 7, Y: 7}))
	f.Settle()
	f.expect(fmt.Sprint(area(1), " >= ", whole), true)
	excluded := vt.Square(0).Min.Add(image.Pt(2, 2))
	f.Hold(input.ControlLeft, func() { f.draw(left, excluded) })
	f.expect(covers(1, excluded), false)

	f.Press(input.F2)
	f.Type("box")
	f.draw(left, beside)
	f.expect(fmt.Sprintf(`[app.state.objects[0].name, %s]`, covers(1, beside)), []any{"box", false})

	f.Click("#track")
	f.Until(`app.state.forward === 0 && !app.state.job && !app.following`)
	f.goTo(3)
	f.Press(input.KeyE)
	f.expectNoEdit(func() { f.Draw(left, beside) })

	f.Press(input.KeyA, input.KeyP)
	f.draw(left, beside)
	f.Press(input.F2)
	f.Type("speck")
	f.ClickSlowly("#objects li:first-child .pick", func() { // leaving the name changes the list
		f.Until(`app.state.objects[1].name === "speck"`)
		f.Eval(`await new Promise(requestAnimationFrame)`, nil)
	})
	f.expect(`app.selected`, 1)
	f.Click("#objects li:first-child .delete")
	f.Until(`document.querySelectorAll("#objects .pick").length === 1`)
	f.expectNoEdit(f.ClickAgain)
}

func (f *uiFlow) pressKeysDuringAMark() {
	f.Press(input.KeyP)
	f.Drag(left, func() { f.Press(input.ArrowRight, input.Space, input.KeyE) }, f.Places(beside, middleOfSquare(0))...)
	f.Settle()
	f.expect(`[app.state.marks.map(({ frame }) => frame), app.frame, app.playing, app.tool]`, []any{[]int{0}, 0, false, "brush"})
	f.Click("#frame")
	f.Type("5")
	f.expectNoEdit(func() { f.Draw(left, image.Pt(50, 10)) })
	f.expect(`app.frame`, 5)
}

func (f *uiFlow) pressKeysBeforeAnAnswer() {
	release := f.holdEdits(false)
	f.Press(input.KeyP)
	f.Draw(left, middleOfSquare(0))
	f.Press(input.F2, input.KeyC, input.KeyA, input.KeyT, input.Enter, input.KeyA, input.KeyP)
	f.Draw(left, beside)
	f.Press(input.F2, input.KeyD)
	release()
	f.Until(`app.state.objects.length === 2`)
	f.Press(input.KeyO, input.KeyG, input.Enter)
	f.Settle()
	f.expect(fmt.Sprintf(`[app.state.objects.map(({ name }) => name), %s, app.selected]`, covers(2, beside)),
		[]any{[]string{"cat", "dog"}, true, 2})
}

func (f *uiFlow) chooseAReading() {
	f.draw(left, middleOfSquare(0))
	f.Until(`$("#reading").textContent.includes("1 of")`)
	first, count := f.number(area(1)), f.number(`app.state.readings.count`)
	for chosen := 2; chosen <= count+1; chosen++ {
		f.Press(input.KeyR)
		f.Settle()
		f.expect(fmt.Sprint(area(1), " === ", first), chosen > count)
	}
	f.Press(input.ArrowRight)
	f.Until(`$("#reading").hidden`)
}

func (f *uiFlow) sayNotInView() {
	f.goTo(4)
	f.boxTheSquare(4)
	f.expectNoEdit(func() { f.Click("#hide") })
	f.Until(`$("#problems").textContent.includes("only mark")`)
	for frame, says := range map[int]string{2: "from the start up to this frame", 8: "from here until"} {
		f.goTo(frame)
		f.Until(fmt.Sprintf(`$("#hide").title.includes(%q)`, says))
		f.Click("#hide")
		f.Settle()
	}
	f.Until(`app.timeline.lanes[0].states === "hhh.....hhhh"`)
}

func (f *uiFlow) exportRanges() {
	f.boxTheSquare(0)
	f.Click("[data-panel=export]")
	const frames = `((e) => e.written && !app.state.job && e.first + "-" + e.last)(app.state.exports.find(({ name }) => name === %q)) === %q`
	f.Click("#export-masks button")
	f.Until(fmt.Sprintf(frames, "masks", "0-11"))
	f.Click("#export-last")
	f.Type("3")
	f.Click("#export-mot button")
	f.Until(fmt.Sprintf(frames, "mot", "0-3"))
	f.Click("#export-masks button")
	f.Until(`$("#narrower").open`)
	f.Press(input.Escape)
	f.expect(fmt.Sprintf(frames, "masks", "0-11"), true)
	f.Click("#export-masks button")
	f.Click("#narrower-replace")
	f.Until(fmt.Sprintf(frames, "masks", "0-3"))

	for name, file := range map[string]string{"mot": "mot.txt", "masks": "masks/00002.png"} {
		f.Until(fmt.Sprintf(`$("#export-%s .done")`, name))
		vt.Check(f, os.Remove(filepath.Join(f.out, file)))
		f.Until(fmt.Sprintf(`!$("#export-%s .done")`, name))
	}
}

func (f *uiFlow) slipInTheStyle() {
	f.boxTheSquare(0)
	f.Click("[data-panel=export]")
	f.choose("effect", "blur")
	f.Eval(`$("#style-effect").focus()`, nil)
	f.Press(input.ArrowRight)
	f.expect(`[$("#style-effect").value, app.frame]`, []any{"blur", 1})

	f.Click("#style details:first-of-type summary")
	f.Click("#style-fill-holes")
	f.Until(`app.state.styling.style.fillHoles && document.activeElement === document.body`)
	release := f.holdRequests("api/style", false)
	f.Click("#style-grow")
	f.Type("3")
	f.Click("#style-feather")
	f.Type("2")
	release()
	f.Until(`app.state.styling.style.grow === 3`)
	f.expect(`$("#style-feather").value`, "2")

	f.Click("#style details:last-of-type summary")
	f.Click("#style-scale")
	f.Enter("0.03")
	const refused = `$("#problems").textContent.includes("scale")`
	f.Until(refused)
	f.Click("#export-csv button")
	f.Until(refused + ` || $("#export-csv .done")`)
	f.expect(`[$("#export-csv .done"), $("#style-scale").value]`, []any{nil, "0.03"})
}

func (f *uiFlow) failToSave() {
	const notSaved = `$("#saved").textContent === "Not saved"`
	f.Press(input.KeyP)
	release := f.holdEdits(true)
	f.Draw(left, beside)
	f.Until(notSaved + ` && app.gestures.size === 1`)
	release()
	f.Settle()
	f.expect(covers(1, beside), true)

	// A file in the folder's place stands for any disk that refuses. The command may be quicker to make the folder again.
	for os.WriteFile(f.out, nil, 0o666) != nil {
		vt.Check(f, os.Rename(f.out, filepath.Join(f.TempDir(), "away")))
	}
	f.Until(notSaved)
	f.Draw(left, middleOfSquare(0))
	f.Until(`app.stuck !== ""`)
	vt.Check(f, os.Remove(f.out))
	f.Settle()
	f.Until(covers(1, middleOfSquare(0)) + ` && $("#saved").textContent.startsWith("Saved")`)
	vt.Read(f, filepath.Join(f.out, "prompts.json"))

	release = f.holdEdits(true)
	f.expectNoEdit(func() {
		f.Draw(left, image.Pt(50, 10))
		f.Click("#discard")
	})
	release()

	// The tracker may be too quick to be caught at work, so the page is told that it is.
	f.end(syscall.SIGKILL)
	f.Until(`app.offline`)
	f.Eval(`await import("./app.js").then(({ update }) =>
		update({ offline: false, state: { ...app.state, job: { export: "", stage: "starting", done: 1, total: 9, frame: -1 } } }))`, nil)
	f.Until(`app.offline && $("#job").hidden`)
	f.serve()
}

func (f *uiFlow) pressKeysInControls() {
	f.Click("#frame")
	f.Press(input.ArrowRight)
	f.expect(`app.frame`, 1)
	f.Click("#frame")
	f.Press(input.Digit4, input.KeyP)
	f.expect(`[app.frame, app.tool]`, []any{4, "brush"})
	f.Until(`$("#brush").checkVisibility()`)
	f.Eval(`$("#brush").focus()`, nil)
	f.Press(input.ArrowRight, input.KeyE)
	f.expect(`[app.frame, app.tool]`, []any{4, "eraser"})

	f.Press(input.Home, input.Space, input.Escape)
	f.expect(`app.playing`, false)

	f.Press(input.Equal)
	before := f.Places(beside)[0]
	f.expectNoEdit(func() { f.Hold(input.Space, func() { f.Draw(left, image.Pt(32, 24), image.Pt(28, 24)) }) })
	if f.expect(`app.playing`, false); f.Places(beside)[0].X >= before.X {
		f.Error("dragging with Space did not pan")
	}
}

func (f *uiFlow) checkACrowd() {
	const crowd = 6
	for i := range crowd {
		f.Press(input.KeyA, input.KeyP)
		f.draw(left, image.Pt(30+3*i, 30), image.Pt(30+3*i, 40))
	}
	// From the next edit on, the page hears that two objects are in doubt from the same frame.
	f.Eval(`void (window.fetch = ((real) => async (url, options) => url === "api/timeline" ?
		Response.json({ cuts: [], lanes: [1, 2].map((id) => ({ id, states: "sssddsssssss", confidence: btoa("x".repeat(12)) })) }) :
		real(url, options))(window.fetch.bind(window)))`, nil)
	f.Press(input.Digit1)
	f.draw(left, image.Pt(2, 2)) // a speck, far above the rest of it
	const isLaneShown = `((lane, ruler, all) => lane.top >= ruler.bottom - 1 && lane.bottom <= all.bottom + 1)(
		...[".lane[aria-current=true]", ".lane.ruler", "#timeline"].map((selector) => $(selector).getBoundingClientRect()))`
	for _, key := range []input.Key{input.Digit6, input.Digit1} {
		f.Press(key)
		f.Until(fmt.Sprintf(`$(".lane[aria-current=true] .swatch").textContent === "%c" && %s`, key, isLaneShown))
	}

	f.Click("#zoom-fit") // which takes the pointer off the picture
	top := f.Places(image.Pt(30, 30))[0].Y - float64(f.number(`Math.round($("#picture").getBoundingClientRect().y)`))
	f.Until(fmt.Sprintf(`await import("./labels.js").then(({ placed }) => placed.size === %d)`, crowd))
	var labels []struct{ X, Y, Width, Height float64 }
	f.Eval(`await import("./labels.js").then(({ placed }) => [...placed.values()])`, &labels)
	for i, a := range labels {
		if a.Y < top-100 || a.Y > top+100 {
			f.Errorf("label %d is at %v, and its object at %v", i+1, a.Y, top)
		}
		for _, b := range labels[:i] {
			if a.X < b.X+b.Width && b.X < a.X+a.Width && a.Y < b.Y+b.Height && b.Y < a.Y+a.Height {
				f.Errorf("label %d covers another", i+1)
			}
		}
	}

	f.Until(`app.timeline.lanes[1]?.states === "sssddsssssss"`)
	for id := 1; id <= 2; id++ {
		f.Click("#next-doubt")
		f.expect(`[app.frame, app.selected]`, []int{3, id})
	}
}

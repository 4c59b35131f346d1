package main

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/sys/cli"
)

func execute(t *testing.T, args ...string) (stdout string, code int) {
	t.Helper()
	var out, messages strings.Builder
	command := newCommand()
	command.SetArgs(args)
	command.SetOut(&out)
	command.SetErr(&messages)
	code = cli.Execute(t.Context(), command)
	t.Log(messages.String(), out.String())
	return out.String(), code
}

// hiddenSignal writes classes that differ in three features, among twelve of noise.
func hiddenSignal(t *testing.T) string {
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	for c := range 26 {
		centre := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		for range 30 {
			fmt.Fprintf(&text, "%c", 'A'+c)
			for _, v := range centre {
				fmt.Fprintf(&text, ",%.3f", v+0.1*random.NormFloat64())
			}
			for range 12 {
				fmt.Fprintf(&text, ",%.3f", random.NormFloat64())
			}
			text.WriteByte('\n')
		}
	}
	return write(t, filepath.Join(t.TempDir(), "signal.csv"), text.String())
}

// figures returns the last accuracy and interval of the table row that begins so.
func figures(t *testing.T, report, row string) (a accuracy) {
	t.Helper()
	match := regexp.MustCompile(`(?m)^\| ` + regexp.QuoteMeta(row) + ` \|.* (\S+ ± \S+) \|$`).FindStringSubmatch(report)
	if match == nil {
		t.Fatalf("no row %q", row)
	}
	if _, err := fmt.Sscanf(match[1], "%f ± %f", &a.mean, &a.margin); err != nil {
		t.Fatal(err)
	}
	return a
}

func TestTrainingHelpsOnUnseenClasses(t *testing.T) {
	report, code := execute(t, hiddenSignal(t), "--steps=100", "--episodes=20")
	if code != 0 {
		t.Fatalf("exit code %d", code)
	}
	before, after := figures(t, report, "untrained | ℓ1-SVM"), figures(t, report, "trained | ℓ1-SVM")
	if after.mean-after.margin <= before.mean+before.margin {
		t.Errorf("training took the accuracy from %v to %v", before, after)
	}
	lines := strings.Split(strings.TrimSpace(report), "\n")
	if last, err := strconv.ParseFloat(lines[len(lines)-1], 64); err != nil || last != after.mean {
		t.Errorf("the last line is %q, want %v", lines[len(lines)-1], after.mean)
	}
}

func TestNoiseHurtsAndRunsRepeat(t *testing.T) {
	args := []string{hiddenSignal(t), "--noise", "--steps=2", "--episodes=15"}
	report, _ := execute(t, args...)
	if clean, noisy := figures(t, report, "0"), figures(t, report, "1"); noisy.mean >= clean.mean {
		t.Errorf("noise took the accuracy from %v to %v", clean, noisy)
	}
	if again, _ := execute(t, args...); again != report {
		t.Error("the same seed gave another report")
	}
}

func TestExitCodes(t *testing.T) {
	small := write(t, filepath.Join(t.TempDir(), "small.csv"), tenClasses())
	for want, args := range map[int][]string{
		0:               {small, "--steps=1", "--episodes=2"},
		cli.ExitFailure: {small + ".missing"},
		cli.ExitUsage:   {small, "--episodes=1"},
	} {
		if _, code := execute(t, args...); code != want {
			t.Errorf("%v: exit code %d, want %d", args, code, want)
		}
	}
}

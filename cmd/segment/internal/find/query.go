package find

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
)

const likePrefix = "like:"

// Query is what to find: things of some classes, and things that look like some marked objects. Both lists are sorted.
type Query struct {
	Classes []string
	Like    []prompt.ID
}

// Parse reads a list such as "person,car" or "like:1".
func Parse(text string) (q Query, err error) {
	for word := range strings.SplitSeq(text, ",") {
		number, isLike := strings.CutPrefix(strings.ToLower(strings.TrimSpace(word)), likePrefix)
		id, err := strconv.Atoi(strings.TrimSpace(number))
		switch {
		case isLike && (err != nil || id < 1 || id > prompt.MaxID):
			return Query{}, fmt.Errorf("%q needs the id of a marked object, as in like:1", word)
		case isLike:
			q.Like = append(q.Like, prompt.ID(id))
		case plain(word) != "":
			q.Classes = append(q.Classes, plain(word))
		}
	}
	if q.IsEmpty() {
		return q, errors.New("name a class such as person, or like:ID for what looks like a marked object")
	}
	slices.Sort(q.Classes)
	slices.Sort(q.Like)
	return Query{Classes: slices.Compact(q.Classes), Like: slices.Compact(q.Like)}, nil
}

// plain lets "Traffic_Light" stand for "traffic light".
func plain(class string) string {
	return strings.Join(strings.Fields(strings.NewReplacer("_", " ", "-", " ").Replace(strings.ToLower(class))), " ")
}

// IsEmpty reports whether it asks for nothing.
func (q Query) IsEmpty() bool { return len(q.Classes)+len(q.Like) == 0 }

// String gives what Parse reads.
func (q Query) String() string {
	words := slices.Clone(q.Classes)
	for _, id := range q.Like {
		words = append(words, fmt.Sprint(likePrefix, id))
	}
	return strings.Join(words, ",")
}

// Check refuses a class that the detector does not know.
func (q Query) Check(known []string) error {
	for _, class := range q.Classes {
		if !slices.ContainsFunc(known, func(name string) bool { return plain(name) == class }) {
			return fmt.Errorf("the detector knows no class %q; for other things, mark one and find like:ID. Its classes are: %s",
				class, strings.Join(known, ", "))
		}
	}
	return nil
}

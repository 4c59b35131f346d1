package detector

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
)

// COCOClasses names COCO's 80 classes, by their ids. The other ids were never used.
var COCOClasses = map[int]string{
	1: "person", 2: "bicycle", 3: "car", 4: "motorcycle", 5: "airplane", 6: "bus", 7: "train", 8: "truck",
	9: "boat", 10: "traffic light", 11: "fire hydrant", 13: "stop sign", 14: "parking meter", 15: "bench", 16: "bird", 17: "cat",
	18: "dog", 19: "horse", 20: "sheep", 21: "cow", 22: "elephant", 23: "bear", 24: "zebra", 25: "giraffe",
	27: "backpack", 28: "umbrella", 31: "handbag", 32: "tie", 33: "suitcase", 34: "frisbee", 35: "skis", 36: "snowboard",
	37: "sports ball", 38: "kite", 39: "baseball bat", 40: "baseball glove", 41: "skateboard", 42: "surfboard", 43: "tennis racket", 44: "bottle",
	46: "wine glass", 47: "cup", 48: "fork", 49: "knife", 50: "spoon", 51: "bowl", 52: "banana", 53: "apple",
	54: "sandwich", 55: "orange", 56: "broccoli", 57: "carrot", 58: "hot dog", 59: "pizza", 60: "donut", 61: "cake",
	62: "chair", 63: "couch", 64: "potted plant", 65: "bed", 67: "dining table", 70: "toilet", 72: "tv", 73: "laptop",
	74: "mouse", 75: "remote", 76: "keyboard", 77: "cell phone", 78: "microwave", 79: "oven", 80: "toaster", 81: "sink",
	82: "refrigerator", 84: "book", 85: "clock", 86: "vase", 87: "scissors", 88: "teddy bear", 89: "hair drier", 90: "toothbrush",
}

// Classes lists what a detector calls its proposals, in the order of their ids. It is empty if the detector does not say.
func Classes(d Detector) []string {
	if named, ok := d.(interface{ Classes() []string }); ok {
		return named.Classes()
	}
	return nil
}

// classNames are by id. A class without a name is known by its id.
type classNames map[int]string

func (c classNames) of(id int) string {
	if name := c[id]; name != "" {
		return name
	}
	return strconv.Itoa(id)
}

// Classes lists them in the order of their ids.
func (c classNames) Classes() (names []string) {
	for _, id := range slices.Sorted(maps.Keys(c)) {
		names = append(names, c.of(id))
	}
	return names
}

var pythonEntry = regexp.MustCompile(`(\d+): (?:'([^']*)'|"([^"]*)")`)

// parseNames reads the Python dictionary in which Ultralytics stores a model's classes.
func parseNames(text string) classNames {
	names := classNames{}
	for _, entry := range pythonEntry.FindAllStringSubmatch(text, -1) {
		if id, err := strconv.Atoi(entry[1]); err == nil {
			names[id] = entry[2] + entry[3]
		}
	}
	return names
}

// withoutGaps numbers the classes from 0, as YOLO does COCO's.
func (c classNames) withoutGaps() classNames {
	dense := classNames{}
	for id, name := range c.Classes() {
		dense[id] = name
	}
	return dense
}

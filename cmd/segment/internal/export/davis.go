package export

import (
	"fmt"
	"strconv"

	"github.com/physeg/physeg/mask"
)

// davisLayout is that of DAVIS 2017. Tools look in the folder 480p, so pictures of any size go there.
type davisLayout struct{ *Dataset }

func (l davisLayout) add(v *datasetVideo, frame *Frame) (string, error) {
	name := fmt.Sprintf("480p/%s/%05d", v.name, frame.Index)
	return "JPEGImages/" + name + ".jpg", l.write("Annotations/"+name+".png", frame.Labels.WritePNG)
}

func (l davisLayout) finish() error {
	lists, classes := map[string]string{}, map[string]map[string]string{}
	for _, v := range l.videos {
		if v.pictures == 0 {
			continue
		}
		lists[v.split] += v.name + "\n"
		classes[v.name] = map[string]string{}
		for id, class := range v.classOf {
			if id > mask.MaxID {
				return fmt.Errorf("%s has ids above %d, which a DAVIS mask cannot tell apart; choose the coco or yolo format", v.name, mask.MaxID)
			}
			classes[v.name][strconv.Itoa(int(id))] = l.Classes[class]
		}
	}
	for split, names := range lists {
		if err := l.writeParts("ImageSets/2017/"+split+".txt", literal(names)); err != nil {
			return err
		}
	}
	return l.writeParts("davis_semantics.json", classes, literal("\n"))
}

func (davisLayout) close() {}

package dataset_test

import (
	"fmt"
	"log"

	"github.com/physeg/physeg/dataset"
)

func Example() {
	d, err := dataset.Open("testdata/DAVIS", dataset.Options{Split: "train"})
	if err != nil {
		log.Fatal(err)
	}
	for _, name := range d.Names {
		v, err := d.Video(name)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(v.Name, "has", len(v.Frames), "frames and", len(v.Objects), "objects")
	}
	// Output: squares has 2 frames and 2 objects
}

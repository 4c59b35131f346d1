package mask_test

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/physeg/physeg/mask"
)

// Labels are saved as a palette PNG whose indices are the object ids, and come back the same.
func Example() {
	labels := mask.NewLabels(4, 2)
	labels.Pix[1] = 3
	labels.Pix[1*labels.Width+2] = 7

	folder, err := os.MkdirTemp("", "masks")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()
	path := filepath.Join(folder, "00000.png")
	var file bytes.Buffer
	if err := labels.WritePNG(&file); err != nil {
		log.Fatal(err)
	}
	if err := os.WriteFile(path, file.Bytes(), 0o666); err != nil {
		log.Fatal(err)
	}

	read, err := mask.ReadLabels(path)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d %d\n", read.IDs(), read.Pix)
	fmt.Println(mask.Color(3))
	// Output:
	// [3 7] [0 3 0 0 0 0 7 0]
	// {128 128 0 255}
}

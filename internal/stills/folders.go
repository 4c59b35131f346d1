package stills

import (
	"fmt"
	"image"
	"image/color"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

const imagesFolder, masksFolder = "images", "masks"

var pictureExtensions = []string{".jpg", ".jpeg", ".png", ".webp", ".tif", ".tiff", ".bmp", ".gif"}

// pair is a picture and its mask.
type pair struct{ image, mask string }

type folders []pair

// findFolders looks for split/images or images/split, with a folder of the given name beside them. It returns empty paths
// if there are none.
func findFolders(root, split, beside string) (images, masks string) {
	for _, found := range [][2]string{
		{filepath.Join(root, split, imagesFolder), filepath.Join(root, split, beside)},
		{filepath.Join(root, imagesFolder, split), filepath.Join(root, beside, split)},
	} {
		if isDir(found[0]) && isDir(found[1]) {
			return found[0], found[1]
		}
	}
	return "", ""
}

func openFolders(imageFolder, maskFolder string) (Set, error) {
	images, err := picturesIn(imageFolder)
	if err != nil {
		return nil, err
	}
	masks, err := picturesIn(maskFolder)
	if err != nil {
		return nil, err
	}
	var set folders
	for _, name := range slices.Sorted(maps.Keys(images)) {
		if masks[name] == "" {
			return nil, fmt.Errorf("%s has no mask; add %s, or remove the picture",
				images[name], filepath.Join(maskFolder, name+".png"))
		}
		set = append(set, pair{images[name], masks[name]})
		delete(masks, name)
	}
	if len(masks) > 0 {
		stray := slices.Min(slices.Collect(maps.Values(masks)))
		return nil, fmt.Errorf("%s has no picture of that name in %s; add it, or remove the mask", stray, imageFolder)
	}
	if len(set) == 0 {
		return nil, fmt.Errorf("%s holds no pictures; put them straight into it, or name the split that holds them",
			imageFolder)
	}
	return set, nil
}

// picturesIn maps names without their extension to the paths of a folder's pictures.
func picturesIn(folder string) (map[string]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	paths := map[string]string{}
	for _, entry := range entries {
		extension := filepath.Ext(entry.Name())
		if strings.HasPrefix(entry.Name(), ".") || !slices.Contains(pictureExtensions, strings.ToLower(extension)) {
			continue
		}
		name, path := strings.TrimSuffix(entry.Name(), extension), filepath.Join(folder, entry.Name())
		if other := paths[name]; other != "" {
			return nil, fmt.Errorf("%s and %s have one name; remove or rename one", other, path)
		}
		paths[name] = path
	}
	return paths, nil
}

func (f folders) Len() int          { return len(f) }
func (f folders) Path(i int) string { return f[i].image }

func (f folders) Read(i int) (*Still, error) {
	picture, err := video.ReadImage(f[i].image)
	if err != nil {
		return nil, err
	}
	labels, err := readMask(f[i].mask)
	if err != nil {
		return nil, err
	}
	if size := picture.Rect.Size(); labels.Width != size.X || labels.Height != size.Y {
		return nil, fmt.Errorf("%s is %d×%d but its picture %s is %d×%d; give each mask its picture's size",
			f[i].mask, labels.Width, labels.Height, f[i].image, size.X, size.Y)
	}
	return &Still{Image: picture, Labels: labels, Binary: slices.Equal(labels.IDs(), []uint8{1})}, nil
}

// readMask reads ids, or else white on black with soft edges, as saliency and matting datasets have it.
func readMask(path string) (*mask.Labels, error) {
	labels, idsErr := mask.ReadLabels(path)
	if idsErr == nil {
		return labels, nil
	}
	picture, err := imagefile.Read(path)
	if err != nil {
		return nil, err
	}
	if labels = threshold(picture.Image); labels == nil {
		return nil, idsErr
	}
	return labels, nil
}

// threshold cuts a grey picture at one half. It returns nil for one with colours, or with so much of one middle grey
// that this must be an id.
func threshold(picture image.Image) *mask.Labels {
	const tint, nearBlack, half, nearWhite = 8, 16, 128, 240
	bounds := picture.Bounds()
	labels := mask.NewLabels(bounds.Dx(), bounds.Dy())
	var levels [256]int
	for i := range labels.Pix {
		c := color.RGBAModel.Convert(picture.At(bounds.Min.X+i%labels.Width, bounds.Min.Y+i/labels.Width)).(color.RGBA)
		if max(c.R, c.G, c.B)-min(c.R, c.G, c.B) > tint {
			return nil
		}
		levels[c.G]++
		if c.G >= half {
			labels.Pix[i] = 1
		}
	}
	const greyShare = 4
	if slices.Max(levels[nearBlack:nearWhite])*greyShare > slices.Max(levels[nearWhite:]) {
		return nil
	}
	return labels
}

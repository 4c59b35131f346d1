//go:build !amd64

package video

import "image"

func drawColumns(*image.RGBA, image.Image) int { return 0 }

func convertPairs(_, _, _, _, _, _ []byte) int { return 0 }

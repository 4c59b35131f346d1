package rle

import (
	"errors"
	"fmt"

	"github.com/physeg/physeg/internal/media/limits"
)

// The compressed form spells each count as a signed number in five-bit digits, lowest first, one character a digit.
// From the fourth count on, the number is the difference from the count two places before.
const (
	firstChar  = '0'
	digitBits  = 5
	digitMask  = 1<<digitBits - 1
	signBit    = 1 << (digitBits - 1)
	moreBit    = 1 << digitBits
	lastChar   = firstChar + moreBit + digitMask
	firstDelta = 3
	maxDigits  = 7 // enough for any 32-bit difference
)

func compress(counts []uint32) string {
	text := make([]byte, 0, 2*len(counts))
	for i, count := range counts {
		value := int64(count)
		if i >= firstDelta {
			value -= int64(counts[i-2])
		}
		for more := true; more; {
			digit := byte(value & digitMask)
			value >>= digitBits
			if digit&signBit != 0 {
				more = value != -1
			} else {
				more = value != 0
			}
			if more {
				digit |= moreBit
			}
			text = append(text, firstChar+digit)
		}
	}
	return string(text)
}

func decompress(text string) ([]uint32, error) {
	var counts []uint32
	value, digits := int64(0), 0
	for i := range len(text) {
		if text[i] < firstChar || text[i] > lastChar || digits == maxDigits {
			return nil, fmt.Errorf("counts is damaged at character %d", i+1)
		}
		digit := int64(text[i] - firstChar)
		value |= digit & digitMask << (digitBits * digits)
		digits++
		if digit&moreBit != 0 {
			continue
		}
		if digit&signBit != 0 {
			value |= -1 << (digitBits * digits)
		}
		if len(counts) >= firstDelta {
			value += int64(counts[len(counts)-2])
		}
		if value < 0 || value > limits.MaxPixels {
			return nil, fmt.Errorf("counts gives a run of %d pixels at character %d", value, i+1)
		}
		counts = append(counts, uint32(value))
		value, digits = 0, 0
	}
	if digits != 0 {
		return nil, errors.New("counts is cut short")
	}
	return counts, nil
}

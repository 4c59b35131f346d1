"""Tracks boxes with OpenCV's CSRT.

The arguments are the width, the height and an X,Y,W,H for each object. It reads RGBA frames from standard input, and answers
each with a line of JSON that lists the boxes. A lost object's box is empty.
"""

import json
import sys

import cv2
import numpy as np


def track(width: int, height: int, boxes: list[list[int]]) -> None:
    trackers: list[cv2.TrackerCSRT] = []
    while pixels := sys.stdin.buffer.read(4 * width * height):
        frame = cv2.cvtColor(np.frombuffer(pixels, np.uint8).reshape(height, width, 4), cv2.COLOR_RGBA2BGR)
        if trackers:
            boxes = [list(box) if found else [0, 0, 0, 0] for found, box in (t.update(frame) for t in trackers)]
        else:
            for box in boxes:
                trackers.append(cv2.TrackerCSRT.create())
                trackers[-1].init(frame, box)
        print(json.dumps(boxes), flush=True)


if __name__ == "__main__":
    track(int(sys.argv[1]), int(sys.argv[2]), [[int(n) for n in box.split(",")] for box in sys.argv[3:]])

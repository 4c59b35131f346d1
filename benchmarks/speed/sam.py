"""Times SAM 2.1 tiny, with its published weights, on a folder of JPEG frames and a first mask, and prints JSON."""

import json
import os
import resource
import sys
import time
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from transformers import Sam2VideoModel, Sam2VideoProcessor

REPO, COMMIT = "facebook/sam2.1-hiera-tiny", "de431c4043854a71d8101e17995dfe596bf101a5"
KIBIBYTE = 1024


@torch.inference_mode()
def measure(frames: str, mask: str) -> dict[str, float]:
    torch.set_num_threads(len(os.sched_getaffinity(0)))
    model = Sam2VideoModel.from_pretrained(REPO, revision=COMMIT).eval()
    processor = Sam2VideoProcessor.from_pretrained(REPO, revision=COMMIT)
    video = [Image.open(path).convert("RGB") for path in sorted(Path(frames).iterdir())]
    session = processor.init_video_session(video=video, dtype=torch.float32)
    processor.add_inputs_to_inference_session(session, frame_idx=0, obj_ids=1, input_masks=np.array(Image.open(mask)) > 0)
    results = model.propagate_in_video_iterator(session, start_frame_idx=0)
    next(results)  # the prompt frame, which also warms the network up
    start = time.perf_counter()
    count = sum(1 for _ in results)
    return {
        "frames": count,
        "seconds": time.perf_counter() - start,
        "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * KIBIBYTE,
    }


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:])))

"""Uses the transformers library's DETR to make what the package takes from it.

    pip install torch==2.16.0 timm==1.0.31 transformers==5.27.1
    python reference.py > reference.json    # its answer to the scene in reference_test.go
    python reference.py PHOTOGRAPHS         # the table in ranges.go, from the first 24 of COCO's training photographs
"""

import json
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from transformers import DetrForObjectDetection

REPO, COMMIT = "facebook/detr-resnet-50", "1d5f47bd3bdd2c4bbfa585418ffe6da5028b4c0b"
WIDTH, HEIGHT, QUERIES, PHOTOGRAPHS = 352, 256, 20, 24
MEAN, DEVIATION = torch.tensor([0.485, 0.456, 0.406]), torch.tensor([0.229, 0.224, 0.225])


def standardised(rgb: torch.Tensor) -> torch.Tensor:
    return ((rgb / 255 - MEAN) / DEVIATION).permute(2, 0, 1)[None]


def reference(model: DetrForObjectDetection) -> None:
    y, x = torch.meshgrid(torch.arange(HEIGHT), torch.arange(WIDTH), indexing="ij")
    disc = ((x - 200) ** 2 + 2 * (y - 120) ** 2 < 70**2)[..., None]
    ground = torch.stack([x // 4, 60 + (x // 28 + y // 20) % 2 * 50, 40 + y // 3], -1)
    answer = model(standardised(torch.where(disc, torch.stack([230 - y // 8, 40 + x // 8, 30 + (x + y) % 32], -1), ground)))
    values = {"classes": answer.logits[0, :QUERIES].softmax(-1)[:, -1], "boxes": answer.pred_boxes[0, :QUERIES]}
    print(json.dumps({name: [round(v, 4) for v in tensor.flatten().tolist()] for name, tensor in values.items()}))


def ranges(model: DetrForObjectDetection, folder: Path) -> None:
    peaks: dict[str, list[float]] = defaultdict(list)
    for name, module in model.named_modules():
        if "backbone" in name:

            def note(_module: torch.nn.Module, _inputs: object, out: object, name: str = name) -> None:
                if isinstance(out, torch.Tensor):
                    signed = name.endswith(("bn3", "downsample"))
                    peaks[name.split("model.")[-1]].append(float((out.abs() if signed else out).max()))

            module.register_forward_hook(note)
    for path in sorted(folder.iterdir())[:PHOTOGRAPHS]:
        model(standardised(torch.tensor(np.array(Image.open(path).convert("RGB")))))
    print(f"stem: {np.median(peaks['bn1']):.3g}")
    for stage, blocks in enumerate((3, 4, 6, 3), 1):
        for block in range(blocks):
            parts = [peaks[f"layer{stage}.{block}{part}"] or [0.0] for part in (".bn1", ".bn2", ".bn3", ".downsample", "")]
            print("{" + ", ".join(f"{np.median(part):.3g}" for part in parts) + "},")


if __name__ == "__main__":
    with torch.inference_mode():
        detr = DetrForObjectDetection.from_pretrained(REPO, revision=COMMIT).eval()
        if len(sys.argv) > 1:
            ranges(detr, Path(sys.argv[1]))
        else:
            reference(detr)

"""Prints what other tools read from a YOLO dataset and a COCO one, an object a line."""

import os
import sys
import tempfile
from pathlib import Path


def read_yolo(folder: Path, config: Path) -> None:
    # Ultralytics would otherwise look for a network, and fetch a font.
    os.environ.update(YOLO_OFFLINE="true", YOLO_AUTOINSTALL="false", YOLO_CONFIG_DIR=str(config))
    (config / "Ultralytics").mkdir()
    for font in ("Arial.ttf", "Arial.Unicode.ttf"):
        (config / "Ultralytics" / font).touch()
    from ultralytics.data.dataset import YOLODataset
    from ultralytics.data.utils import check_det_dataset

    data = check_det_dataset(str(folder / "data.yaml"), autodownload=False)
    for split in ("train", "val"):
        dataset = YOLODataset(img_path=data[split], data=data, task="segment", augment=False, imgsz=64)
        for index, label in enumerate(dataset.labels):
            assert len(dataset[index]["cls"]) == len(label["segments"]) == len(label["cls"])
            height, width = label["shape"]
            for kind, (x, y, w, h) in zip(label["cls"], label["bboxes"], strict=True):
                box = [round(float(v)) for v in ((x - w / 2) * width, (y - h / 2) * height, w * width, h * height)]
                print("ultralytics", split, Path(label["im_file"]).stem, data["names"][int(kind[0])], *box)


def read_coco(folder: Path) -> None:
    import datumaro
    from pycocotools.coco import COCO

    for split in ("train", "val"):
        coco = COCO(folder / "annotations" / f"instances_{split}.json")
        for found in coco.anns.values():
            picture = folder / "images" / split / coco.imgs[found["image_id"]]["file_name"]
            assert picture.is_file()
            print("pycocotools", split, picture.stem, coco.cats[found["category_id"]]["name"], coco.annToMask(found).sum())
    dataset = datumaro.Dataset.import_from(str(folder), "coco_instances")
    names = dataset.categories()[datumaro.AnnotationType.label]
    for item in dataset:
        assert item.media.data.shape[:2] == item.media.size
        for found in item.annotations:
            if found.type == datumaro.AnnotationType.mask:
                print("datumaro", item.subset, item.id, names[found.label].name, found.attributes["track_id"])


with tempfile.TemporaryDirectory() as scratch:
    read_yolo(Path(sys.argv[1]), Path(scratch))
read_coco(Path(sys.argv[2]))

"""Prints reference.json: samples of what the transformers library's SAM 2.1 makes of the scene in reference_test.go.

    pip install torch==2.16.0 torchvision==0.29.2 transformers==5.27.1 && python reference.py > reference.json

At a side of 448 the published attention windows divide the picture, so the library pads nothing.
"""

import json

import torch
from transformers import Sam2VideoConfig, Sam2VideoInferenceSession, Sam2VideoModel

REPO, COMMIT = "facebook/sam2.1-hiera-tiny", "de431c4043854a71d8101e17995dfe596bf101a5"
SIDE, SAMPLES = 448, 96


def scene(frame: int) -> tuple[torch.Tensor, torch.Tensor]:
    y, x = torch.meshgrid(torch.arange(SIDE), torch.arange(SIDE), indexing="ij")
    disc = (x - 200 - 20 * frame) ** 2 + 2 * (y - 180) ** 2 < 90**2
    ground = torch.stack([x // 4, 60 + (x // 28 + y // 20) % 2 * 50, 40 + y // 3])
    rgb = torch.where(disc, torch.stack([230 - y // 8, 40 + x // 8, 30 + (x + y) % 32]), ground) / 255
    mean, deviation = torch.tensor([0.485, 0.456, 0.406]), torch.tensor([0.229, 0.224, 0.225])
    return (rgb - mean.view(3, 1, 1)) / deviation.view(3, 1, 1), disc


def sample(values: torch.Tensor) -> list[float]:
    flat = values.float().flatten()
    return [round(float(flat[i * 7919 % len(flat)]), 4) for i in range(min(SAMPLES, len(flat)))]


def load() -> Sam2VideoModel:
    config = Sam2VideoConfig.from_pretrained(REPO, revision=COMMIT)
    config.image_size = config.prompt_encoder_config.image_size = SIDE
    config.memory_attention_rope_feat_sizes = [SIDE // 16] * 2
    config.vision_config.backbone_feature_sizes = [[SIDE // stride] * 2 for stride in (4, 8, 16)]
    config.mask_decoder_config.dynamic_multimask_via_stability = False
    return Sam2VideoModel.from_pretrained(REPO, revision=COMMIT, config=config).eval()


@torch.inference_mode()
def measure(model: Sam2VideoModel) -> dict[str, list[float]]:
    picture, disc = scene(0)
    levels = model.get_image_embeddings(picture[None])
    out = {f"stride{4 << i}": sample(level[0].permute(1, 2, 0)) for i, level in enumerate(levels[:2])}
    earlier = (8.0 * disc[::4, ::4] - 4)[None, None]
    for name, points, kinds, given in (
        ("click", [[210, 170]], [1], None),
        ("box", [[109.5, 115.5], [289.5, 243.5], [30, 400]], [2, 3, 0], None),
        ("amend", [[210, 170], [130, 180]], [1, 0], earlier),
    ):
        sparse, dense = model.prompt_encoder(torch.tensor([[points]]).float(), torch.tensor([[kinds]]), None, given)
        position = model.get_image_wide_positional_embeddings()
        masks, ious, _, presence = model.mask_decoder(levels[2], position, sparse, dense, name == "click", levels[:2])
        out |= {f"{name} masks": sample(masks), f"{name} ious": sample(ious), f"{name} presence": sample(presence)}

    session = Sam2VideoInferenceSession(video_height=SIDE, video_width=SIDE, dtype=torch.float32)
    index = session.obj_id_to_idx(1)
    click = {"point_coords": torch.tensor([[[[210.0, 170.0]]]]), "point_labels": torch.tensor([[[1]]])}
    session.add_point_inputs(index, 0, click)
    session.obj_with_new_inputs = [1]
    for frame in range(3):
        result = model(session, frame=scene(frame)[0])
        for name, key in (("memory", "maskmem_features"), ("pointer", "object_pointer")):
            out[f"{name} {frame}"] = sample(session.get_output(index, frame, key, frame == 0))
        if frame > 0:
            out |= {f"mask {frame}": sample(result.pred_masks), f"presence {frame}": sample(result.object_score_logits)}
    return out


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in measure(load()).items()) + "\n}")

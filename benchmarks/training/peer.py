"""Print PyTorch's training speed on the U-Net of internal/numeric/nn/graph/speed_test.go."""

import sys
import time

import torch
from torch import Tensor, nn
from torch.nn import functional

WIDTHS = (16, 24, 32, 48)
NARROW_KERNELS = (3, 1, 1)
SIDE_CHANNELS = (24, 40)
SQUEEZED = 8
BATCH = 8
IOU_SMOOTHING = 20
SECONDS = 3


def conv(inputs: int, outputs: int, kernel: int = 3, stride: int = 1) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, kernel, stride, kernel // 2)


class UNet(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.entries = nn.ModuleList(conv(WIDTHS[max(i - 1, 0)], width, stride=min(i + 1, 2)) for i, width in enumerate(WIDTHS))
        self.sides = nn.ModuleList(
            nn.Sequential(conv(channels, SQUEEZED, 1), conv(SQUEEZED, WIDTHS[i + 1])) for i, channels in enumerate(SIDE_CHANNELS)
        )
        self.downs = nn.ModuleList(conv(width, width) for width in WIDTHS)
        self.narrows = nn.ModuleList(conv(WIDTHS[i + 1], WIDTHS[i], k) for i, k in enumerate(NARROW_KERNELS))
        self.ups = nn.ModuleList(conv(width, width) for width in WIDTHS[:-1])
        self.head = conv(WIDTHS[0], 1)

    def forward(self, x: Tensor, *sides: Tensor) -> Tensor:
        skips = []
        for i in range(len(WIDTHS)):
            x = self.entries[i](x)
            if 0 < i <= len(sides):
                x = x + self.sides[i - 1](sides[i - 1])
            x = self.downs[i](x.relu_()).relu_()
            skips.append(x)
        for i in reversed(range(len(self.ups))):
            x = functional.interpolate(self.narrows[i](x), skips[i].shape[2:], mode="bilinear", align_corners=True)
            x = self.ups[i](x + skips[i]).relu_()
        logits: Tensor = self.head(x)
        return logits


def mask_loss(logits: Tensor, truth: Tensor) -> Tensor:
    p, pixels = logits.sigmoid(), (1, 2, 3)
    intersection = (p * truth).sum(pixels) + IOU_SMOOTHING
    union = (p + truth - p * truth).sum(pixels) + IOU_SMOOTHING
    entropy = functional.binary_cross_entropy_with_logits(logits, truth)
    return entropy + 1 - (intersection / union).mean()


def patches_per_second(layout: torch.memory_format) -> float:
    net = UNet()
    for weight in net.parameters():
        if weight.dim() > 1:
            weight.data = weight.data.contiguous(memory_format=layout)
    *inputs, truth = (
        torch.rand(BATCH, channels, side, side).contiguous(memory_format=layout)
        for channels, side in zip((WIDTHS[0], *SIDE_CHANNELS, 1), (97, 49, 25, 97), strict=True)
    )

    def step() -> None:
        net.zero_grad()
        torch.autograd.backward(mask_loss(net(*inputs), truth))

    step()
    patches, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < SECONDS:
        step()
        patches += BATCH
    return patches / elapsed


def main() -> None:
    torch.set_num_threads(int(sys.argv[1]))
    parameters = sum(weight.numel() for weight in UNet().parameters())
    for name, layout in (
        ("default layout", torch.contiguous_format),
        ("channels last", torch.channels_last),
    ):
        speed = patches_per_second(layout)
        print(f"| PyTorch {torch.__version__}, {name} | {parameters} | {speed:.0f} |")


if __name__ == "__main__":
    main()

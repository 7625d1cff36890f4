"""The N-BEATS network and its training loop."""

from typing import Any

import torch
from torch import nn

from srcp.base.checks import Floats
from srcp.base.progress import track


class Block(nn.Module):
    """Explains part of its input (the backcast), and forecasts from that part."""

    def __init__(self, inputs: int, outputs: int, settings: Any) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        for size in [inputs] + [settings.width] * (settings.layers - 1):
            layers += [nn.Linear(size, settings.width), nn.ReLU(), nn.Dropout(settings.dropout)]
        self.hidden = nn.Sequential(*layers)
        self.backcast = nn.Linear(settings.width, inputs)
        self.forecast = nn.Linear(settings.width, outputs)


class Network(nn.Module):
    def __init__(self, inputs: int, outputs: int, settings: Any) -> None:
        super().__init__()
        self.blocks: Any = nn.ModuleList(
            Block(inputs, outputs, settings) for _ in range(settings.stacks)
        )

    def forward(self, residual: torch.Tensor) -> torch.Tensor:
        parts = []
        for block in self.blocks:
            hidden = block.hidden(residual)
            residual = residual - block.backcast(hidden)
            parts.append(block.forecast(hidden))
        return torch.stack(parts).sum(dim=0)


def fit_and_predict(settings: Any, examples: Floats, windows: Floats) -> Floats:
    """Train on (examples, series, lookback + horizon); continue (n, series, lookback) windows."""
    past, future = (
        _flat(examples[..., : settings.lookback]),
        _flat(examples[..., settings.lookback :]),
    )
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # sums, and so results, would otherwise depend on the core count
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(settings.seed)
            network = Network(past.shape[1], future.shape[1], settings)
            optimiser = torch.optim.Adam(network.parameters(), settings.learning_rate, fused=True)
            for _ in track(range(settings.epochs), "Training N-BEATS"):
                for batch in torch.randperm(len(past)).split(settings.batch_size):
                    optimiser.zero_grad()
                    nn.functional.mse_loss(network(past[batch]), future[batch]).backward()
                    optimiser.step()
        with torch.no_grad():
            paths = network.eval()(_flat(windows))
    finally:
        torch.set_num_threads(threads)
    return paths.double().numpy().reshape(*windows.shape[:2], -1)


def _flat(windows: Floats) -> torch.Tensor:
    return torch.tensor(windows.reshape(len(windows), -1), dtype=torch.float32)

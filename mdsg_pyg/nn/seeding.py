"""Seeded chance that leaves the caller's own as it was."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch


@contextmanager
def seeded(seed: int, device: torch.device | None = None) -> Iterator[None]:
    """Touches only the CPU's generator and that of `device`. torch's own defaults would wake every GPU."""
    accelerator = device if device is not None and device.type != "cpu" else None
    kind = accelerator.type if accelerator else "cpu"
    with torch.random.fork_rng([accelerator] if accelerator else [], device_type=kind):
        torch.default_generator.manual_seed(seed)
        if accelerator:
            state = torch.Generator(accelerator).manual_seed(seed).get_state()
            torch.get_device_module(kind).set_rng_state(state, accelerator)
        yield

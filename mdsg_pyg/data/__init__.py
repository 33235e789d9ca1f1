"""Damage scenarios as PyG data."""

from mdsg_pyg.data.damage import DamageData
from mdsg_pyg.data.dataset import ScenarioDataset
from mdsg_pyg.data.plain import ToPlainData
from mdsg_pyg.data.source import ScenarioSource

__all__ = ["DamageData", "ScenarioDataset", "ScenarioSource", "ToPlainData"]

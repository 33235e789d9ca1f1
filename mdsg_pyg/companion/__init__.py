"""The program behind `mdsg pilot`, for one UAV's companion computer. docs/pilot.md explains it."""

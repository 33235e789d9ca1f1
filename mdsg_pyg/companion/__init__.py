"""What talks to autopilots: `mdsg pilot` on one UAV's companion computer, and `mdsg fly` on the ground."""

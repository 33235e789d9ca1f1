# The weights that scout-net flies with inertia and a real radio. The shipped ones began from --checkpoint scout-net.
format: 1
name: scout-net-watchful
model:
  lr: 3.0e-3
  anneal: true
  network:
    class_path: mdsg_pyg.planners.scout.net.model.ScoutNet
    init_args:
      width: 32
      watchful: true
data:
  source:
    uavs: [120, 260]
    damage: [0.4, 0.96]
    formations: [uniform, uniform, uniform, uniform, uniform, uniform, grid, ring, corridor, clusters, volume]
    strikes: [random, random, random, random, random, random, random, random, random, area]
    dims: [2, 2, 2, 3]
  train_size: 3000
  val_size: 64
  batch_size: 12
trainer:
  max_epochs: 2
  gradient_clip_val: 0.3

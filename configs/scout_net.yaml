# scout-net learns by flying generated swarms of every formation, in 2-D and 3-D, on a clean radio.
format: 1
name: scout-net
model:
  lr: 6.0e-3
  anneal: true
  network:
    class_path: mdsg_pyg.planners.scout.net.model.ScoutNet
    init_args:
      width: 32
data:
  source:
    uavs: [120, 260]
    damage: [0.2, 0.96]
    formations: [uniform, uniform, uniform, uniform, uniform, uniform, grid, ring, corridor, clusters, volume]
    strikes: [random, random, random, random, random, random, random, random, random, area]
    dims: [2, 2, 2, 3]
  train_size: 7200
  val_size: 192
  batch_size: 24
trainer:
  max_epochs: 6
  gradient_clip_val: 0.3

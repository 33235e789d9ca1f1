# MDSG-GC for refinement in its last layer only. It is trained for the result after a short refinement.
format: 1
name: mdsg-gc-fast
model:
  lr: 1.0e-4
  anneal: true
  network:
    class_path: mdsg_pyg.nn.models.mdsg_gc_fast.FastMDSGGC
    init_args:
      width: 512
      layers: 8
data:
  source:
    uavs: [200, 200]
    damage: [0.2, 0.95]
    formations: [uniform, uniform, uniform, uniform, uniform, uniform, grid, ring, corridor, clusters]
  train_size: 4000
  val_size: 64
  batch_size: 8
rollout:
  iterations: 7
trainer:
  max_epochs: 8
  gradient_clip_val: 1.0

# mdsg-net, in under 15 minutes. The teacher only says at what radius each swarm is worth trying.
format: 1
name: mdsg-net
model:
  lr: 8.0e-3
  anneal: true
  network:
    class_path: mdsg_pyg.nn.MDSGNet
    init_args:
      width: 32
data:
  teacher: bridge@budget=3@tidy=false
  source:
    uavs: [100, 2400]
    survivors: [14, 220]
    damage: [0.65, 0.95]
    formations: [uniform, uniform, uniform, uniform, uniform, uniform, grid, ring, ring, corridor, corridor, clusters, volume]
    strikes: [random, random, random, random, area]
    dims: [2, 2, 2, 3]
  train_size: 2000
  val_size: 32
  batch_size: 5
trainer:
  max_epochs: 8
  check_val_every_n_epoch: 4
  gradient_clip_val: 1.0

# mdsg-net, in under ten minutes on two cores. The teacher only says at what radius each swarm is worth trying.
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
    uavs: [100, 240]
    damage: [0.5, 0.95]
    formations: [uniform, uniform, uniform, uniform, uniform, uniform, grid, ring, corridor, corridor, corridor, clusters, volume]
    strikes: [random, random, random, random, random, random, random, random, area]
    dims: [2, 2, 2, 3]
  train_size: 3000
  val_size: 64
  batch_size: 6
trainer:
  max_epochs: 6
  check_val_every_n_epoch: 3
  gradient_clip_val: 1.0

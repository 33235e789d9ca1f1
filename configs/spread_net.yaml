# spread-net, in under 15 minutes: mdsg-net's class, with the ground as its aim.
format: 1
name: spread-net
monitor: val/ground
mode: max
model:
  lr: 5.0e-4
  anneal: true
  network:
    class_path: mdsg_pyg.nn.MDSGNet
    init_args:
      leg: 10
      rounds: 120
      training_rounds: 20
      distance_weight: 0.6
      gradnorm_rate: 0
      # Untrained, it is spread-springs. Trained from zero, it leaves its links slack and covers less.
      step:
        class_path: mdsg_pyg.nn.Round
        init_args:
          untrained:
            class_path: mdsg_pyg.nn.Springs
            init_args: {spring: 0.94, momentum: 0.92, closing: 0.05}
      aims:
        - class_path: mdsg_pyg.nn.DarkGround
          init_args: {weight: 160, gain: 0.45}
        # A softer view shows the way to ground that is further off.
        - class_path: mdsg_pyg.nn.DarkGround
          init_args: {weight: 5, softness: 0.3, tail: 0.5, gain: -0.07}
data:
  teacher: bridge@budget=1
  source:
    uavs: [60, 180]
    damage: [0.5, 0.85]
    formations: [uniform, uniform, uniform, uniform, uniform, uniform, uniform, grid, ring, corridor, clusters]
    strikes: [random, random, random, area]
    dims: [2, 2, 2, 2, 3]
  train_size: 1200
  val_size: 24
  batch_size: 6
trainer:
  max_epochs: 3
  gradient_clip_val: 1.0

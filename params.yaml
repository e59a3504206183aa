# What `dvc repro` runs. Results go to outputs/<study>/.
study: demo       # a file in conf/study/
overrides: ""     # as on the command line, such as "seed=1 fleet.capacity=4"
inputs: data/raw  # the folder of input files that DVC watches

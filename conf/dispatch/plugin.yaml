# Your own dispatcher, from outside the package. See docs/guides/own-dispatcher.md.
name: plugin
target: your_module.YourDispatcher  # add its options with a plus, as in +dispatch.max_queue=2

are_examples: true

name: none
steps: {}

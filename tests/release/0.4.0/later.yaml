# Added to config.yaml when work goes on in the stored folder.
datasets:
  mice: {network: {max_q: 0.04}}

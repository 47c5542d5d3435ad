# fameio skips this file.
Island: !include "../scenario.yaml"

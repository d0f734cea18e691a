defaults:
  - falling

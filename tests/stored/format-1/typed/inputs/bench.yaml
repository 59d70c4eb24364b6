instruments:
  generator:
    driver: manual
  group_delay:
    driver: manual
  noise_receiver:
    driver: manual
  noise_source:
    driver: manual
  power_meter:
    driver: manual

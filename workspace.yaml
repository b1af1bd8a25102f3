load_from:
  - python_module:
      module_name: regime_assets.definitions
      location_name: regime_dispatch

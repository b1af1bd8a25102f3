"""The science of regime-dispatch, as a library over arrays and frames."""

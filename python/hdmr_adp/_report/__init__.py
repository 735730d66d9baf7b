"""The HTML report. It needs h5py and matplotlib, but not the compiled module."""

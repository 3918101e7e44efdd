#!/usr/bin/env bash
# One build gives the module, the programs and the libraries.
set -euo pipefail

settings=(build-dir=conda-build build.targets=all cmake.define.CMAKE_INSTALL_LIBDIR=lib
  cmake.define.RESQTOMO_{BUILD_GUI,INSTALL,USE_MPI}"=ON")
"$PYTHON" -m pip install . --no-deps --no-build-isolation "${settings[@]/#/--config-settings=}"

# The command is the program itself, which starts faster than Python's script does. The module's copy is a link to it.
rm "$PREFIX/bin/resqtomo"
for component in command window libraries; do
  cmake --install conda-build --prefix "$PREFIX" --component "$component" --strip
done
ln -sfr "$PREFIX/bin/resqtomo" "$SP_DIR/resqtomo/resqtomo"

# HDF5 does not look for this filter where its own package puts it.
mkdir -p "$PREFIX/lib/hdf5/plugin"
cp "$SP_DIR"/bitshuffle/plugin/libh5LZF.*.so "$PREFIX/lib/hdf5/plugin/libh5LZF.so"

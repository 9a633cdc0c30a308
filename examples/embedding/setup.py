"""Build with `python setup.py build_ext --inplace`, where qcss and Cython are installed."""

from Cython.Build import cythonize
from setuptools import Extension, setup

import qcss

setup(ext_modules=cythonize([Extension("link", ["link.pyx"], include_dirs=[qcss.get_include()])]))

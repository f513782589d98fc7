project(
  'chemotaxis',
  'c',
  'cython',
  version: '1.0.0',
  meson_version: '>=1.3',
  default_options: ['c_std=gnu11', 'buildtype=release'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')
kernel = 'src/chemotaxis/kernel'
core_sources = files(
  kernel / '_core.pyx',
  kernel / 'dispatch.c',
  kernel / 'episodes.c',
  kernel / 'kernel.h',
  kernel / 'learning.h',
  kernel / 'machine.h',
  kernel / 'noise.h',
  kernel / 'recording.h',
  kernel / 'step.h',
  kernel / 'tables.h',
  kernel / 'vectors.h',
)

# Equal bits on every CPU: the compiler may fuse nothing by itself, and a root is an instruction.
exact = ['-ffp-contract=off', '-fno-fast-math', '-fno-math-errno']
tuning = cc.get_id() == 'gcc' ? ['-fschedule-insns', '-fsched-pressure'] : []

code_paths = {'baseline': []}
if host_machine.cpu_family() == 'x86_64'
  code_paths += {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mavx512dq', '-mfma']}
endif
step_loops = []
foreach name, flags : code_paths
  step_loops += static_library(
    name,
    kernel / 'episodes.c',
    c_args: exact + tuning + flags + ['-DADVANCE=advance_' + name],
    pic: true,
  )
endforeach

source_digest = custom_target(
  output: 'source_digest.h',
  command: [py, '-I', files(kernel / 'digest.py')],
  depend_files: core_sources,
  capture: true,
)

py.extension_module(
  '_core',
  [kernel / '_core.pyx', kernel / 'dispatch.c', source_digest],
  include_directories: kernel,
  link_with: step_loops,
  subdir: 'chemotaxis/kernel',
  install: true,
)

install_subdir('src/chemotaxis', install_dir: py.get_install_dir(), install_tag: 'python-runtime')

# `chemotaxis init` and the archive need the rest of the project from an installed package too.
project_copy = py.get_install_dir() / 'chemotaxis/project-files'
install_data(
  'CITATION.cff',
  'LICENSE',
  'README.md',
  'Snakefile',
  'config.yaml',
  'environment.yml',
  'meson.build',
  'pyproject.toml',
  'requirements.lock',
  'run',
  install_dir: project_copy,
  install_tag: 'python-runtime',
)
foreach folder : ['profiles', 'workflow']
  install_subdir(folder, install_dir: project_copy, install_tag: 'python-runtime')
endforeach

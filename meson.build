project(
  'chemotaxis',
  'c',
  'cython',
  version: '1.4.0',
  meson_version: '>=1.3',
  default_options: ['c_std=gnu11', 'buildtype=release'],
)

py = import('python').find_installation(pure: false)
root = include_directories('.')

# The extension knows the source that it was built from.
source_digest = custom_target(
  output: 'source_digest.h',
  command: [py, '-I', files('src/chemotaxis/io/sources.py')],
  build_always_stale: true,
  capture: true,
)
subdir('src/chemotaxis/kernel')

# ./run builds the kernel alone, in a folder without the rest.
if not import('fs').exists('pyproject.toml')
  subdir_done()
endif

foreach package : ['src/chemotaxis', 'src/snakemake_logger_plugin_chemotaxis']
  install_subdir(
    package,
    install_dir: py.get_install_dir(),
    exclude_files: ['kernel/_core' + py.get_variable('EXT_SUFFIX')], # that of ./run
    install_tag: 'python-runtime',
  )
endforeach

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
foreach folder : ['actions', 'profiles', 'senses', 'studies', 'tasks', 'tools', 'workflow', 'worlds']
  install_subdir(
    folder,
    install_dir: project_copy,
    follow_symlinks: true, # four presets are links to the settings of studies
    install_tag: 'python-runtime',
  )
endforeach

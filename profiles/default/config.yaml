# Snakemake reads this profile by itself.
rerun-incomplete: true
scheduler: greedy
# Our console. Snakemake cannot find it in an editable install by pip.
__use_yte__: true
__definitions__:
  - from pkgutil import iter_modules
?if any(module.name == "snakemake_logger_plugin_chemotaxis" for module in iter_modules()):
  logger: chemotaxis

# Builds the package before npm packs or links it.
set -eu

# `npm install -g <git URL>` prepares its clone with a second npm, which inherits `--global`.
# The second npm installs no build tools, and links the package to the temporary clone.
# `bundleDependencies` makes the first npm wait for this script before it unpacks the package.
target="${npm_config_global_prefix:-}/lib/node_modules/nephometer"
if [ -n "${_PACOTE_NO_PREPARE_:-}" ] && [ "${npm_config_global:-}" = true ] && [ -L "$target" ]; then
  rm "$target"
  mkdir "$target"
  npm ci --global=false --prefix="$PWD" --include=dev --ignore-scripts --no-audit --no-fund
fi

npm run --silent --global=false --prefix="$PWD" build

# The tools that the tests and checks need beyond Rust, Node and Python. Source this file, then call `install_tools`.
#
# To add one:
#   from Debian   a line in `missing_debian_packages` below
#   from PyPI     a line in .ci/requirements.txt; its programs and its `python3` come first on PATH
#   from npm      package.json

# Outside the checkout, so that a fresh clone finds them.
export CSEARCH_TOOLS="${CSEARCH_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/csearch-tools}"
export PATH="$CSEARCH_TOOLS/python/bin:$CSEARCH_TOOLS/cargo/bin:$PATH"

missing_debian_packages() {
  prints 'git version' git --version || echo git
  prints 'GNU patch' patch --version || echo patch
  prints 'Universal Ctags' ctags --version || echo universal-ctags
  prints NVIM nvim --version || echo neovim
  prints Emacs emacs --version || echo emacs-nox
  prints OpenSSL openssl version || echo openssl
  prints pip python3 -m ensurepip --version || echo python3-venv
  if can_use_apt && ! has_browser; then echo chromium; fi
}

# prints TEXT COMMAND...: whether COMMAND runs and its output holds TEXT.
prints() {
  [[ "$("${@:2}" 2>/dev/null)" == *"$1"* ]]
}

has_browser() {
  [ -n "${CHROMIUM:-}" ] || command -v chromium chromium-browser google-chrome >/dev/null
}

can_use_apt() {
  [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null
}

install_debian_packages() {
  local packages
  read -r -a packages <<<"$(missing_debian_packages | xargs)"
  if [ "${#packages[@]}" = 0 ]; then return; fi
  if ! can_use_apt; then
    echo "The tests need these Debian packages, or your system's equivalents: ${packages[*]}" >&2
    return 1
  fi
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
}

# install_python_packages NAME REQUIREMENTS: keeps them in the virtual environment $CSEARCH_TOOLS/NAME.
install_python_packages() {
  local environment="$CSEARCH_TOOLS/$1"
  if cmp -s "$2" "$environment/installed.txt"; then return; fi
  [ -x "$environment/bin/pip" ] || python3 -m venv "$environment"
  "$environment/bin/pip" install --quiet --disable-pip-version-check --no-compile --requirement "$2"
  cp "$2" "$environment/installed.txt"
}

install_tools() {
  install_debian_packages
  install_python_packages python .ci/requirements.txt
  npm ci --no-audit --no-fund
  has_browser || npx playwright-core install chromium >/dev/null
}

# Not optimised: that would add many minutes to the build, to save seconds of checking.
install_semver_checks() {
  local version=0.51.0
  if prints "$version" cargo-semver-checks --version; then return; fi
  CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16 \
    cargo install --quiet --locked --root "$CSEARCH_TOOLS/cargo" "cargo-semver-checks@$version"
}

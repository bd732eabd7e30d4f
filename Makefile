PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
READY := .venv/ready
READY_TO_TEST := .venv/ready-to-test
# Notebook kernels must come from the same environment.
export PATH := $(BIN):$(PATH)

.PHONY: install book page site translate test test-full lint lab bench pins clean

install: $(READY)

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; v = sys.version_info[:2]; sys.exit(v < (3, 11) and \
	"The book needs Python 3.11 or newer, not %d.%d. Try: make book PYTHON=python3.11" % v)'
	test -x "$(BIN)/python" || $(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet -r requirements.txt -e .
	touch $@

$(READY_TO_TEST): $(READY) requirements-test.txt
	"$(BIN)/python" -m pip install --quiet -r requirements-test.txt
	touch $@

# --all, because Sphinx cannot see that a change in hivlib or data/ affects a chapter.
book: $(READY)
	"$(BIN)/jupyter-book" build . --all --warningiserror --keep-going

page: $(READY)
	$(if $(NAME),,$(error Name the page, as in: make page NAME=sitr))
	HIVLIB_PAGE="$(NAME)" "$(BIN)/jupyter-book" build . --warningiserror --keep-going

# Both languages and their PDFs. Needs Chromium.
site: $(READY_TO_TEST)
	"$(BIN)/python" -m hivlib_publish.site

translate: $(READY)
	"$(BIN)/python" -m hivlib_publish.translation

PYTEST := "$(BIN)/pytest" --numprocesses 2 --dist load --maxschedchunk 1
LEFT_OUT := browser or site or install or rerun

# Runs each English notebook once, and keeps the runs for `make site` and `make test-full`.
test: $(READY_TO_TEST)
	rm -rf _build/runs
	$(PYTEST) -m "not ($(LEFT_OUT))"
	@echo "Left out: the browser, the Indonesian edition, the PDFs, the installs, released copies,"
	@echo "and notebooks with changed code or parameters. To run them: make test-full"

# All that `make test` leaves out. Needs Chromium, git and the package index.
test-full: site
	$(PYTEST) -m "$(LEFT_OUT)"

lint: $(READY_TO_TEST)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache --no-logo
	npx --yes oxlint@1.98.0 --deny-warnings hivlib/view/explorer publish

# The settings draw every cell, or "Run All" would fill in the prose's numbers only on screen.
lab: $(READY)
	"$(BIN)/jupyter" lab chapters --LabApp.app_settings_dir="$(CURDIR)/publish/hivlib_publish/lab"

bench: book $(READY_TO_TEST)
	"$(BIN)/python" -m benchmarks

# Needs uv. Pins that still fit are kept; add UPGRADE=--upgrade for the newest.
COMPILE := uv pip compile --quiet --no-header --no-annotate
PLATFORMS := x86_64-manylinux_2_28 aarch64-manylinux_2_28 x86_64-apple-darwin \
	aarch64-apple-darwin x86_64-pc-windows-msvc
pins:
	$(COMPILE) pyproject.toml --extra book --universal --python-version 3.11 $(UPGRADE) \
		-o requirements.txt
	$(COMPILE) pyproject.toml --all-extras --universal --python-version 3.11 $(UPGRADE) \
		-c requirements.txt -o requirements-test.txt
	@for platform in $(PLATFORMS); do for version in 3.11 3.12 3.13 3.14; do \
		echo "Looking for wheels: Python $$version on $$platform"; \
		$(COMPILE) requirements.txt --only-binary :all: --python-platform $$platform \
			--python-version $$version >/dev/null || exit 1; \
	done; done

clean:
	rm -rf _build chapters/downloads

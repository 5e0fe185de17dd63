# Routing as a step of a build. With a service running:  make -C examples
# STEINERPACK_SERVER names the service, and STEINERPACK_TOKEN holds its token if it has one.

STEINERPACK ?= steinerpack
TIME_LIMIT ?= 60
OUT ?= routed

.PHONY: all
all: $(OUT)/switchbox.json $(OUT)/layers.json

# A design that does not fit stops the build, and leaves no result that would look up to date.
.DELETE_ON_ERROR:

$(OUT)/%.json: %.json
	mkdir -p $(@D)
	$(STEINERPACK) submit $< --time-limit $(TIME_LIMIT) --output $@ --certificate $(@:.json=.cert)
	$(STEINERPACK) verify $< $@ --certificate $(@:.json=.cert)

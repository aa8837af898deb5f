# make VERSION=1.2.3
VERSION ?= 0.0.0
OBJCOMMENT ?= objcomment

.DELETE_ON_ERROR:
.PHONY: app

# Stamping a copy means that a new version needs no new link. Strip before stamping, and sign after.
app: app.unstamped
	$(OBJCOMMENT) add $< -o $@ --app-name app --app-version '$(VERSION)' --copyright '(c) Example' --date
	$(OBJCOMMENT) verify $@ --app-version '$(VERSION)'

app.unstamped: app.c
	$(CC) $(CFLAGS) -s $< -o $@

#!/bin/sh
# How well could a unanimous vote do, if the sources' tags were right?
set -e
projector upper-bound de.gold.conll -s en.gold.conll -s es.gold.conll -s it.gold.conll

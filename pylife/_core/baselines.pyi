from pylife._core.model import Model

# Every name here is a model, so that declaring a new one needs no change to this stub.
def __getattr__(name: str) -> Model: ...

from pylife._core.model import Model, Parameter

class Generator:
    cdf: str
    parameters: tuple[Parameter, ...]
    def __call__(self, base: Model) -> Model: ...
    def renamed(self, **new_names: str) -> Generator: ...

# Every other name is a generator, so that declaring a new one needs no change to this stub.
def __getattr__(name: str) -> Generator: ...

"""Which Python a notebook runs in."""

from ipykernel.kernelspec import KERNEL_NAME, RESOURCES, get_kernel_dict
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from traitlets import Unicode


class OwnPython(KernelSpecManager):
    """The kernel "python3" is the Python that runs crtdesign, whatever the user has installed."""

    provisioner = Unicode("local-provisioner").tag(config=True)

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        if kernel_name.lower() != KERNEL_NAME:
            return super().get_kernel_spec(kernel_name)
        spec = KernelSpec(resource_dir=RESOURCES, **get_kernel_dict())
        spec.metadata["kernel_provisioner"] = {"provisioner_name": self.provisioner}
        return spec

"""Controllers: from measurements to the next control. ``contract`` says what each must offer."""

from peakloop.controllers.direct import Direct
from peakloop.controllers.pcac.spec import Pcac
from peakloop.controllers.pid.spec import Pid

AnyController = Pcac | Pid | Direct

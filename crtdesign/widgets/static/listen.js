// anywidget gives a widget's code two seconds to load. If a slow device misses that, the widget
// still appears but ignores the kernel for good, and an old plot would pass for the current one.
// So once the code has loaded, messages go straight to the handler of ipywidgets itself.

function initialize({ model }) {
  model.widget_manager.get_model(model.get("widget_id")).then((widget) => {
    const plain = Object.getPrototypeOf(Object.getPrototypeOf(widget));
    widget.comm?.on_msg(plain._handle_comm_msg.bind(widget));
  });
}

export default { initialize, render };

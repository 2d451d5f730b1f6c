for (const turbine of JSON.parse(document.getElementById("fleet").textContent).turbines) {
  document.getElementById("main").appendChild(document.createElement("p")).textContent = turbine.name;
}
